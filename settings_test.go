package passkeys_test

import (
	"context"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
)

func withSignUp(c *passkeys.Config) {
	c.Applicant = func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada"}, nil }
	c.CreateUser = func(*http.Request, passkeys.User) error { return nil }
}

func TestPlainSettingsReachEveryPart(t *testing.T) {
	var events []myaccount.EventKind
	cfg, keeps := config(), true
	withSignUp(&cfg)
	cfg.Origin, cfg.RPID, cfg.SecondFactor = "https://www.app.example", "app.example", adaHasPassed
	cfg.KeepLast = func(*http.Request, passkeys.User) (bool, error) { return keeps, nil }
	cfg.OnEvent = func(_ context.Context, e myaccount.Event) { events = append(events, e.Kind) }
	cfg.RateLimitKey = func(*http.Request) string { return "everyone" }
	cfg.Account = func(c *myaccount.Config) {
		require.Equal(t, "app.example", c.RelyingParty.ID)
		require.True(t, c.KeepLast != nil && c.OnEvent != nil)
		c.RelyingParty.Origins = append(c.RelyingParty.Origins, origin)
	}
	cfg.SignIn = func(c *signin.Config) { require.True(t, c.RateLimitKey != nil && c.OnEvent != nil) }
	cfg.Links = func(c *signup.LinksConfig) { require.NotNil(t, c.RateLimitKey) }
	h, key := newHost(t, cfg), &authenticator{}

	ada := h.browser("")
	require.NoError(t, ada.SignUp(t.Context(), key, url.Values{}))
	require.NoError(t, ada.Confirm(t.Context(), key))
	listed, err := h.List(t.Context(), "ada")
	require.NoError(t, err)
	require.Equal(t, "app.example", listed[0].RPID)
	require.ErrorContains(t, ada.Delete(t.Context(), listed[0].ID), "last passkey")
	keeps = false // which overrules sign-up's default
	require.NoError(t, ada.Delete(t.Context(), listed[0].ID))
	require.Equal(t, []myaccount.EventKind{"enrolled", "signed_in", "confirmed", "deleted"}, events)

	for _, part := range []string{"signin", "confirm", "second", "signup", "link"} {
		status := 0
		for range 61 { // a minute may end half way
			if status != 429 {
				status = h.serve(apptest.Request("POST", "/passkeys/"+part+"/options", nil, "Cookie", "session=ada")).Code
			}
		}
		require.Equal(t, 429, status, part)
	}
}

func TestBadPlainSettingsAreNamed(t *testing.T) {
	for _, rpID := range []string{"https://app.example", "App.example", "app.example:443", "other.example", "www.app.example", "example", "pp.example", "127.0.0.1", " app.example"} {
		cfg := config()
		cfg.RPID = rpID
		_, err := passkeys.New(cfg)
		require.ErrorContains(t, err, "Config.RPID is", rpID)
	}
	for _, appID := range []string{"app.example", "http://app.example", "https://other.example/u2f", "https://app.example ", "https://"} {
		cfg := config()
		cfg.Account = func(c *myaccount.Config) { c.RelyingParty.AppID = appID }
		_, err := passkeys.New(cfg)
		require.ErrorContains(t, err, "Config.RelyingParty.AppID is", appID)
	}
	cfg := config()
	cfg.SecondFactorOnly, cfg.SecondFactor = true, adaHasPassed
	byName(&cfg)
	_, err := passkeys.New(cfg)
	require.ErrorContains(t, err, "Config.UserIDByName")
}
