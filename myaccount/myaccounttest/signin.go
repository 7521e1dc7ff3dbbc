package myaccounttest

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"slices"

	"github.com/passkeys/passkeys/myaccount/signin"
)

// RequestOptions is the part of a sign-in's options that an [Authenticator] reads.
type RequestOptions struct {
	Challenge        string       `json:"challenge"`
	RPID             string       `json:"rpId"`
	AllowCredentials []Descriptor `json:"allowCredentials"`
}

// An Assertion is the body of the verify route. It encodes as an
// AuthenticationResponseJSON.
type Assertion struct {
	CredentialID, ClientData, AuthenticatorData, Signature, UserHandle []byte
}

// MarshalJSON implements [json.Marshaler].
func (a Assertion) MarshalJSON() ([]byte, error) {
	encode := base64.RawURLEncoding.EncodeToString
	response := map[string]string{
		"clientDataJSON": encode(a.ClientData), "authenticatorData": encode(a.AuthenticatorData), "signature": encode(a.Signature),
	}
	if len(a.UserHandle) > 0 {
		response["userHandle"] = encode(a.UserHandle)
	}
	id := encode(a.CredentialID)
	return json.Marshal(map[string]any{"id": id, "rawId": id, "type": "public-key", "response": response, "clientExtensionResults": struct{}{}})
}

// Get signs the challenge, as navigator.credentials.get does on a page at origin,
// with the newest passkey that the options allow.
func (a *Authenticator) Get(origin string, options RequestOptions) (Assertion, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, p := range slices.Backward(a.passkeys) {
		if p.rpID != options.RPID || len(options.AllowCredentials) > 0 && !p.among(options.AllowCredentials) {
			continue
		}
		assertion := Assertion{
			CredentialID: slices.Clone(p.id), UserHandle: slices.Clone(p.userHandle),
			ClientData: clientData("webauthn.get", options.Challenge, origin), AuthenticatorData: a.authData(p.rpID, 0),
		}
		var err error
		_, assertion.Signature, err = sign(p.key, assertion.AuthenticatorData, assertion.ClientData)
		return assertion, err
	}
	return Assertion{}, errors.New("myaccounttest: this authenticator has no passkey that the options allow; enroll it first")
}

// SignIn signs in with a passkey: it calls SignInOptions, a.Get and Verify. The
// app's session cookie is then in c.HTTP's jar.
func (c *Client) SignIn(ctx context.Context, a *Authenticator) error {
	options, err := c.SignInOptions(ctx)
	if err != nil {
		return err
	}
	assertion, err := a.Get(c.origin, options)
	if err != nil {
		return err
	}
	return c.Verify(ctx, assertion)
}

// Confirm is like SignIn, but calls the routes that confirm the user who is signed in.
func (c *Client) Confirm(ctx context.Context, a *Authenticator) error {
	confirming := *c
	confirming.SignInPrefix = cmp.Or(c.ConfirmPrefix, signin.DefaultConfirmPrefix)
	return confirming.SignIn(ctx, a)
}

// SignInOptions calls the options route.
func (c *Client) SignInOptions(ctx context.Context) (options RequestOptions, err error) {
	err = c.call(ctx, http.MethodPost, c.signIn("options"), nil, &options)
	return options, err
}

// Verify calls the verify route.
func (c *Client) Verify(ctx context.Context, a Assertion) error {
	return c.call(ctx, http.MethodPost, c.signIn("verify"), a, nil)
}

func (c *Client) signIn(route string) string {
	return join(cmp.Or(c.SignInPrefix, signin.DefaultPrefix), route)
}
