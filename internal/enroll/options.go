package enroll

import (
	"cmp"
	"encoding/base64"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/store"
)

// Options is a PublicKeyCredentialCreationOptionsJSON.
type Options struct {
	RP struct {
		ID   string `json:"id"`
		Name string `json:"name"`
	} `json:"rp"`
	User struct {
		ID          string `json:"id"`
		Name        string `json:"name"`
		DisplayName string `json:"displayName"`
	} `json:"user"`
	PubKeyCredParams       []parameters `json:"pubKeyCredParams"`
	Challenge              string       `json:"challenge"`
	Attestation            string       `json:"attestation"`
	AuthenticatorSelection struct {
		UserVerification   string `json:"userVerification"`
		RequireResidentKey bool   `json:"requireResidentKey"`
		ResidentKey        string `json:"residentKey"`
	} `json:"authenticatorSelection"`
	ExcludeCredentials []httpapi.Descriptor `json:"excludeCredentials"`
	Timeout            int64                `json:"timeout,omitempty"`
	Extensions         map[string]any       `json:"extensions,omitempty"`
}

type parameters struct {
	Type string             `json:"type"`
	Alg  ceremony.Algorithm `json:"alg"`
}

// Options returns the options for creating a passkey. They exclude the enrolled passkeys,
// so that no authenticator enrolls twice.
func (e *Enroller) Options(user User, handle []byte, challenge string, enrolled []store.Credential) (o Options) {
	party := e.Registrar.Party
	o.RP.ID, o.RP.Name = party.ID, cmp.Or(party.Name, party.ID)
	o.User.ID = base64.RawURLEncoding.EncodeToString(handle)
	o.User.Name = cmp.Or(user.Name, user.DisplayName, user.ID)
	o.User.DisplayName = cmp.Or(user.DisplayName, o.User.Name)
	for _, alg := range e.Registrar.Algorithms {
		o.PubKeyCredParams = append(o.PubKeyCredParams, parameters{"public-key", alg})
	}
	o.Challenge, o.Attestation = challenge, e.Attestation
	selection := &o.AuthenticatorSelection
	selection.UserVerification, selection.ResidentKey, selection.RequireResidentKey = e.UserVerification, e.ResidentKey, e.ResidentKey == "required"
	o.ExcludeCredentials = httpapi.Describe(enrolled, false)
	return o
}
