package myaccounttest

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/passkeys/passkeys/internal/ceremony"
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
	id := encode(ceremony.Registration{Attestation: r.Attestation}.CredentialID())
	transports := []string{}
	_ = json.Unmarshal([]byte(r.Transports), &transports) // there may be none
	return c.call(ctx, http.MethodPost, c.signUp("verify"), map[string]any{
		"id": id, "rawId": id, "type": "public-key", "clientExtensionResults": struct{}{},
		"response": map[string]any{"attestationObject": encode(r.Attestation), "clientDataJSON": encode(r.ClientData), "transports": transports},
	}, nil)
}

func (c *Client) signUp(route string) string {
	return join(cmp.Or(c.SignUpPrefix, signup.DefaultPrefix), route)
}
