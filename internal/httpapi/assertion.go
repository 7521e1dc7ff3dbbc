package httpapi

import (
	"bytes"
	"cmp"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
)

// ReadAssertion reads an AuthenticationResponseJSON.
func (c *Call) ReadAssertion() (a ceremony.Assertion, err error) {
	var body struct {
		ID       string `json:"id"`
		RawID    string `json:"rawId"`
		Type     string `json:"type"`
		Response struct {
			ClientDataJSON    string `json:"clientDataJSON"`
			AuthenticatorData string `json:"authenticatorData"`
			Signature         string `json:"signature"`
			UserHandle        string `json:"userHandle"`
		} `json:"response"`
	}
	if err := c.ReadJSON(&body); err != nil {
		return a, err
	}
	decode := func(member, text string) (decoded []byte) { // keeps the first error
		if err == nil {
			decoded, err = Base64(member, text)
		}
		return decoded
	}
	a.CredentialID = decode("id", cmp.Or(body.ID, body.RawID))
	sameID := body.RawID == "" || body.RawID == body.ID || bytes.Equal(decode("rawId", body.RawID), a.CredentialID)
	a.AuthData = decode("response.authenticatorData", body.Response.AuthenticatorData)
	a.Signature = decode("response.signature", body.Response.Signature)
	if body.Response.UserHandle != "" {
		a.UserHandle = decode("response.userHandle", body.Response.UserHandle)
	}
	switch {
	case err != nil:
	case !sameID || len(a.CredentialID) > 1023:
		err = apierror.BadMember("id", "The members id and rawId must hold the same credential id, of at most 1023 bytes.")
	case body.Type != "" && body.Type != "public-key":
		err = apierror.BadMember("type", `The member type must be "public-key".`)
	default:
		a.Client, err = c.readClientData("response.clientDataJSON", body.Response.ClientDataJSON)
	}
	return a, err
}
