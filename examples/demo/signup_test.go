package main

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
)

func TestTheFormsAnswerAlikeBeforeTheyLookAnythingUp(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	d.follow("/signup", ada)
	d.inbox(ada)
	d.app.db.SetMaxOpenConns(1)
	only, err := d.app.db.Conn(t.Context())
	require.NoError(t, err)
	for path, unknown := range map[string]string{"/signup": bob, "/lost": eve} {
		taken := d.post(d.browser(), path, "email", " ADA@App.Example ")
		require.Equal(t, "/sent", taken.path)
		require.Equal(t, taken, d.post(d.browser(), path, "email", unknown))
	}
	require.NoError(t, only.Close())

	mail := d.inbox(ada)
	require.Len(t, mail, 2)
	require.Contains(t, mail, "This address already has an account. If you cannot sign in, go to "+d.url+"/lost")
	require.Len(t, d.inbox(bob), 1)
	require.Empty(t, d.inbox(eve))
	require.Equal(t, ada, d.value(`SELECT group_concat(email) FROM users WHERE unproven_until IS NULL`))
	d.holds(2, 1)
}

func TestOnlyABareAddressIsTaken(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	for _, typed := range []string{"", "ada", "Ada <" + ada + ">", ada + ", " + eve, ada + "\r\nBcc: " + eve, strings.Repeat("a", 250) + ada, strings.Repeat("a", 5000)} {
		require.Equal(t, 400, d.post(d.browser(), "/signup", "email", typed).status, typed)
	}
	require.Empty(t, d.inbox(ada))
	d.holds(0, 0)
}

func TestSendingAgainKeepsEachLinkUntilOneIsUsed(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	first, second := d.token("/signup", ada), d.token("/signup", ada)
	require.NoError(t, d.browser().FollowLink(t.Context(), &device{}, first))
	require.Equal(t, 404, apptest.Status(d.browser().FollowLink(t.Context(), &device{}, second)))
	d.holds(1, 1)
}

func TestAStrangerLeavesNothingInAnUnprovenRow(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	stranger := d.browser()
	d.post(stranger, "/signup", "email", ada, "password", "correct horse")
	require.Contains(t, d.post(stranger, "/password", "password", "correct horse").body, "Your session had ended")
	d.follow("/signup", ada)
	for _, typed := range []string{"correct horse", ""} {
		require.Equal(t, 400, d.post(stranger, "/signin", "email", ada, "password", typed).status)
	}
	require.Equal(t, 401, status(t, stranger))
	d.holds(1, 1)
}

func TestUnprovenRowsExpire(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	d.follow("/signup", ada)
	token := d.token("/signup", bob)
	d.exec(`UPDATE users SET unproven_until = unproven_until - 25*3600`)
	d.token("/signup", eve)
	require.Equal(t, ada+" "+eve, d.emails())
	require.Equal(t, 404, apptest.Status(d.browser().FollowLink(t.Context(), &device{}, token)))
	d.follow("/signup", bob)
	d.holds(3, 2)
}

func TestAPasskeyThatWasStoredDuringAFaultKeepsItsAccount(t *testing.T) {
	t.Parallel()
	var down atomic.Bool
	d := startDemo(t, func(_ context.Context, a *app, _ *http.ServeMux, cfg *passkeys.Config) error {
		cfg.StartSession = func(w http.ResponseWriter, r *http.Request, userID string) error {
			if down.Load() {
				return errors.New("the sessions are down")
			}
			return a.startSession(w, r, userID)
		}
		return nil
	})
	other, _ := d.follow("/signup", eve)
	keys, tokens := map[string]*device{ada: {}, bob: {}}, map[string]string{ada: d.token("/signup", ada), bob: d.token("/signup", bob)}
	down.Store(true)
	mend := d.breaks("UPDATE OF unproven_until ON users")
	for email, key := range keys {
		require.Equal(t, 500, apptest.Status(d.browser().FollowLink(t.Context(), key, tokens[email])))
	}
	mend()
	down.Store(false)
	require.Equal(t, "2", d.value(`SELECT count(unproven_until) FROM users`))

	code := d.beginChange(other, ada)
	d.changesFallDue()
	require.Contains(t, d.post(other, "/address/finish", "code", code).body, "already has an account")
	d.exec(`UPDATE users SET unproven_until = unproven_until - 25*3600`)
	d.token("/signup", "new@app.example")
	d.holds(4, 3)
	for email, key := range keys {
		c := d.browser()
		require.NoError(t, c.SignIn(t.Context(), key))
		require.Contains(t, d.get(c, "/").body, email)
	}
}
