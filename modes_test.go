package passkeys_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
)

func adaHasPassed(c *signin.Config) {
	c.FirstFactor = func(*http.Request) (string, error) { return "ada", nil }
}

func TestOnlyASecondFactor(t *testing.T) {
	cfg := config()
	cfg.SecondFactorOnly = true
	_, err := passkeys.New(cfg)
	require.ErrorContains(t, err, "needs Config.SecondFactor")

	cfg.SecondFactor, cfg.Account = adaHasPassed, apptest.KeepLast
	h, key := newHost(t, cfg), &authenticator{NoUserVerification: true}
	ada := h.browser("ada")
	alone, err := ada.Enroll(t.Context(), &authenticator{})
	require.NoError(t, err)
	_, err = ada.Enroll(t.Context(), key)
	require.NoError(t, err)
	require.NoError(t, ada.Delete(t.Context(), alone.ID), "any key is a way in")
	for _, path := range []string{"/passkeys/signin/options", "/passkeys/signin/verify", "/passkeys/link/options"} {
		require.Equal(t, http.StatusTeapot, h.serve(apptest.Request("POST", path, nil)).Code)
	}
	second := h.browser("")
	second.SignInPrefix = "/passkeys/second"
	require.NoError(t, second.SignIn(t.Context(), key))

	cfg.CreateUser = func(*http.Request, passkeys.User) error { return nil }
	_, err = passkeys.New(cfg)
	require.ErrorContains(t, err, "rules out sign-up")
}

func TestSignInsDeviceBoundOnlyReachesKeepLast(t *testing.T) {
	cfg := config()
	cfg.Account, cfg.SignIn = apptest.KeepLast, func(c *signin.Config) { c.DeviceBoundOnly = true }
	ada := newHost(t, cfg).browser("ada")
	bound, err := ada.Enroll(t.Context(), &authenticator{})
	require.NoError(t, err)
	synced, err := ada.Enroll(t.Context(), &authenticator{BackupEligible: true})
	require.NoError(t, err)
	require.ErrorContains(t, ada.Delete(t.Context(), bound.ID), "last passkey")
	require.NoError(t, ada.Delete(t.Context(), synced.ID))
}

func TestTurningPasskeysOff(t *testing.T) {
	off := false
	passkeysAreOff := func(string) bool { return off }
	h := newLinkHost(t, func(cfg *passkeys.Config) {
		check := func(userID string) error {
			if passkeysAreOff(userID) {
				return myaccount.ErrDisabled
			}
			return nil
		}
		cfg.Account = func(c *myaccount.Config) { // asked before a passkey is listed, added or changed
			c.Authorize = func(_ *http.Request, user myaccount.User, _ myaccount.Action) error { return check(user.ID) }
		}
		cfg.SignIn = func(c *signin.Config) { // asked before a passkey starts a session
			c.Authorize = func(_ *http.Request, result signin.Result) error { return check(result.UserID) }
		}
		cfg.SecondFactor = adaHasPassed
	})
	key, ada, second, ctx := h.enroll("ada"), h.browser("ada"), h.browser(""), t.Context()
	second.SignInPrefix, off = "/passkeys/second", true
	for _, op := range []func() error{
		func() error { _, err := ada.List(ctx); return err },
		func() error { return ada.SignIn(ctx, key) },
		func() error { return ada.Confirm(ctx, key) },
		func() error { return second.SignIn(ctx, key) },
		func() error { return h.follow(h.token(h.Recover), &authenticator{}) },
	} {
		_ = h.refuses("401 E0000015", op)
	}
}
