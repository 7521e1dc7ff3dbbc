package myaccounttest

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/fxamacker/cbor/v2"

	"github.com/passkeys/passkeys/myaccount/signup"
)

// SignUp makes an account with a passkey: it calls SignUpOptions, a.Create and
// SignUpVerify. The app's session cookie is then in c.HTTP's jar.
func (c *Client) SignUp(ctx context.Context, a *Authenticator, form url.Values) error {
	options, err := c.SignUpOptions(ctx, form)
	if err != nil {
		return err
	}
	registration, err := a.Create(c.origin, options)
	if err != nil {
		return err
	}
	return c.SignUpVerify(ctx, registration)
}

// SignUpOptions posts the form to sign-up's options route.
func (c *Client) SignUpOptions(ctx context.Context, form url.Values) (options CreationOptions, err error) {
	err = c.call(ctx, http.MethodPost, c.signUp("options"), form, &options)
	return options, err
}

// SignUpVerify posts r, as a RegistrationResponseJSON, to sign-up's verify route.
func (c *Client) SignUpVerify(ctx context.Context, r Registration) error {
	encode := base64.RawURLEncoding.EncodeToString
	transports := []string{}
	_ = json.Unmarshal([]byte(r.Transports), &transports) // there may be none
	return c.call(ctx, http.MethodPost, c.signUp("verify"), map[string]any{
		"id": encode(r.credentialID()), "rawId": encode(r.credentialID()), "type": "public-key", "clientExtensionResults": struct{}{},
		"response": map[string]any{"attestationObject": encode(r.Attestation), "clientDataJSON": encode(r.ClientData), "transports": transports},
	}, nil)
}

func (c *Client) signUp(route string) string {
	return join(cmp.Or(c.SignUpPrefix, signup.DefaultPrefix), route)
}

// credentialID returns the id inside r's attestation, or nil if a test has spoiled the
// attestation.
func (r Registration) credentialID() []byte {
	const start = 55 // after the RP ID's hash, the flags, the counter, the AAGUID and the id's length
	var object struct{ AuthData []byte }
	if cbor.Unmarshal(r.Attestation, &object) != nil || len(object.AuthData) < start {
		return nil
	}
	id := object.AuthData[start:]
	return id[:min(len(id), int(binary.BigEndian.Uint16(object.AuthData[start-2:])))]
}
