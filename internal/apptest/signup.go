package apptest

import (
	"context"
	"encoding/base64"
	"net/http"
	"net/url"
	"sync"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signup"
)

// Accounts is an app's table of users, whose ids are their addresses.
type Accounts struct{ made sync.Map }

// Has reports whether CreateUser has made the account.
func (a *Accounts) Has(id string) bool {
	_, ok := a.made.Load(id)
	return ok
}

// WithSignUp mounts a handler whose applicant is the form's "user".
func (a *App) WithSignUp(accounts *Accounts, edits ...func(*signup.Config)) *App {
	a.TB.Helper()
	cfg := signup.Config{
		Account: a.Account,
		Applicant: func(r *http.Request) (myaccount.User, error) {
			return myaccount.User{ID: r.FormValue("user"), Name: r.FormValue("name")}, nil
		},
		CreateUser: func(_ *http.Request, user myaccount.User) error {
			if _, taken := accounts.made.LoadOrStore(user.ID, true); taken {
				return signup.Refuse("That address is taken")
			}
			return nil
		},
		OnSignIn: startSession,
	}
	for _, edit := range edits {
		edit(&cfg)
	}
	h, err := signup.New(cfg)
	require.NoError(a.TB, err)
	h.Mount(a.ServeMux)
	return a
}

// Apply starts a sign-up for user, as a native app.
func (a *App) Apply(user string) myaccounttest.CreationOptions {
	a.TB.Helper()
	options, err := a.ClientAt("android:", "").SignUpOptions(a.TB.Context(), url.Values{"user": {user}})
	require.NoError(a.TB, err)
	return options
}

// SignUp returns the verify request of a new sign-up.
func (a *App) SignUp(user string, key *myaccounttest.Authenticator) *http.Request {
	a.TB.Helper()
	return Verify(signup.DefaultPrefix, W3C(a.Answer(a.Apply(user), key)), "X-User", "")
}

// W3C returns r as credential.toJSON() has it.
func W3C(r myaccounttest.Registration) map[string]any {
	encode := base64.RawURLEncoding.EncodeToString
	return map[string]any{
		"id": "a2V5", "rawId": "a2V5", "type": "public-key", "authenticatorAttachment": "platform",
		"clientExtensionResults": map[string]any{"credProps": map[string]any{"rk": true}},
		"response": map[string]any{
			"attestationObject": encode(r.Attestation), "clientDataJSON": encode(r.ClientData),
			"transports": []string{"hybrid", "internal"}, "publicKeyAlgorithm": -7, "publicKey": "AAAA", "authenticatorData": "AAAA",
		},
	}
}

// WithLinks mounts the routes of invitations and recoveries. The app has no sessions to end.
func (a *App) WithLinks(edits ...func(*signup.LinksConfig)) *signup.Links {
	a.TB.Helper()
	cfg := signup.LinksConfig{Account: a.Account, OnSignIn: startSession, EndSessions: func(context.Context, string) error { return nil }}
	for _, edit := range edits {
		edit(&cfg)
	}
	links, err := signup.NewLinks(cfg)
	require.NoError(a.TB, err)
	links.Mount(a.ServeMux)
	return links
}

// FollowLink opens a link as a native app, and returns its verify request.
func (a *App) FollowLink(token string, key *myaccounttest.Authenticator) *http.Request {
	a.TB.Helper()
	client := a.ClientAt("android:", "")
	client.SignUpPrefix = signup.DefaultLinkPrefix
	options, err := client.SignUpOptions(a.TB.Context(), url.Values{"token": {token}})
	require.NoError(a.TB, err)
	return Verify(signup.DefaultLinkPrefix, W3C(a.Answer(options, key)), "X-User", "")
}
