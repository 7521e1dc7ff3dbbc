package main

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/tests/testdb"
)

func (d *demo) beginChange(c *client, email string) (code string) {
	d.t.Helper()
	require.Contains(d.t, d.post(c, "/address", "email", email).body, "We have mailed a code")
	return d.mailedAfter(strings.ToLower(email), "enter the code ")
}

func (d *demo) changesFallDue() { d.exec(`UPDATE address_changes SET due = due - 3600`) }

func (d *demo) changeAddress(c *client, email string) {
	d.t.Helper()
	code := d.beginChange(c, email)
	d.changesFallDue()
	require.Equal(d.t, "/?news", d.post(c, "/address/finish", "code", code).path)
}

func TestAChangeNeedsItsWaitItsCodeAndItsUser(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, key := d.follow("/signup", ada)
	other, _ := d.follow("/signup", eve)
	second := d.browser()
	require.NoError(t, second.SignIn(t.Context(), key))
	code := d.beginChange(c, "Bob@App.Example")
	require.Contains(t, d.mailedAfter(ada, "Your address can be changed to "), bob)

	require.Equal(t, 400, d.post(c, "/address/finish", "code", code).status, "too early")
	d.changesFallDue()
	require.Equal(t, 400, d.post(c, "/address/finish", "code", "").status)
	require.Equal(t, 400, d.post(other, "/address/finish", "code", code).status)
	require.Contains(t, d.post(d.browser(), "/address/finish", "code", code).body, "Your session had ended")
	require.Equal(t, "/address", d.get(c, "/address/finish?code="+code).path)
	require.Equal(t, 200, d.get(c, "/address?code="+code).status)
	require.Equal(t, ada+" "+eve, d.emails())

	require.Contains(t, d.post(c, "/address/finish", "code", " "+code).body, "Signed in as <strong>"+bob)
	require.Equal(t, 401, status(t, second))
	require.Equal(t, 400, d.post(c, "/address/finish", "code", code).status)
	require.Equal(t, bob+" "+eve, d.emails())
}

func TestWhatCancelsAChange(t *testing.T) {
	t.Parallel()
	for name, cancel := range map[string]func(d *demo, c *client) *client{
		"the button":     func(d *demo, c *client) *client { d.post(c, "/address/cancel"); return c },
		"another change": func(d *demo, c *client) *client { d.beginChange(c, bob); return c },
		"a week":         func(d *demo, c *client) *client { d.exec(`UPDATE address_changes SET due = due - 7*86400`); return c },
		"a recovery":     func(d *demo, _ *client) *client { owner, _ := d.follow("/lost", ada); return owner },
		"a recovery whose events fail": func(d *demo, _ *client) *client {
			defer d.breaks("DELETE ON address_changes")()
			owner, _ := d.follow("/lost", ada)
			return owner
		},
		"a recovery that fails half way": func(d *demo, c *client) *client {
			defer d.breaks("UPDATE OF session_version ON users")()
			require.Equal(d.t, 500, apptest.Status(d.browser().FollowLink(d.t.Context(), &device{}, d.token("/lost", ada))))
			return c
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := startDemo(t)
			c, _ := d.follow("/signup", ada)
			code := d.beginChange(c, eve)
			c = cancel(d, c)
			d.changesFallDue()
			require.Equal(t, 400, d.post(c, "/address/finish", "code", code).status)
			require.Equal(t, ada, d.emails())
		})
	}
}

func TestNoChangeIsPendingUnlessTheOwnerWasTold(t *testing.T) {
	t.Parallel()
	d := startDemo(t, func(_ context.Context, a *app, _ *http.ServeMux, _ *passkeys.Config) error {
		send := a.mail
		a.mail = func(ctx context.Context, to, text string) error {
			if strings.HasPrefix(text, "Your address") {
				return errors.New("the mail server is down")
			}
			return send(ctx, to, text)
		}
		return nil
	})
	c, _ := d.follow("/signup", ada)
	require.Equal(t, 500, d.post(c, "/address", "email", eve).status)
	require.Empty(t, d.inbox(eve))
	require.Equal(t, "0", d.value(`SELECT count(*) FROM address_changes`))
}

func TestOnlyItsMailboxLearnsThatAnAddressIsTaken(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, _ := d.follow("/signup", ada)
	d.follow("/signup", bob)
	refusal := func(email string) answer {
		d.beginChange(c, email)
		d.exec(`UPDATE address_changes SET due = unixepoch('now', 'start of day') - 86400`)
		got := d.post(c, "/address/finish", "code", "guess")
		got.body = hiddenField.ReplaceAllString(strings.ReplaceAll(got.body, email, ""), "")
		return got
	}
	require.Equal(t, refusal(eve), refusal(bob))

	code := d.beginChange(c, bob)
	d.changesFallDue()
	require.Contains(t, d.post(c, "/address/finish", "code", code).body, "already has an account")
	require.Equal(t, ada+" "+bob, d.emails())
	d.holds(2, 2)

	d.beginChange(c, bob)
	require.Equal(t, 400, d.post(c, "/address", "email", bob).status, "a fourth mail")
	require.Empty(t, d.inbox(bob))
}

func TestAnUnprovenRowBlocksNoChange(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, _ := d.follow("/signup", ada)
	token := d.token("/signup", bob)
	d.changeAddress(c, bob)
	require.Equal(t, 404, apptest.Status(d.browser().FollowLink(t.Context(), &device{}, token)))
	require.Equal(t, bob, d.emails())
	d.holds(1, 1)
}

func TestTheAppsStatementsRunOnPostgreSQL(t *testing.T) {
	t.Parallel()
	database, server := testdb.New(t, "postgres"), httptest.NewUnstartedServer(nil)
	defer server.Close()
	d := &demo{t: t, url: "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)}
	d.app = &app{origin: d.url, maxAuthAge: time.Hour, addressWait: time.Hour, db: database.Open(t), store: database.Store(t), mail: printMail(d)}
	var err error
	server.Config.Handler, err = d.app.handler(t.Context(), addPasswords)
	require.NoError(t, err)
	server.Start()

	c, _ := d.follow("/signup", ada)
	d.post(c, "/signup", "email", ada)
	d.mailedAfter(ada, "already has an account")
	d.token("/signup", bob)
	d.changeAddress(c, bob)
	require.Contains(t, d.post(c, "/password", "password", "correct horse").body, "You have a password")
	require.Contains(t, d.logIn(d.browser(), bob).body, "Signed in as")
	c, _ = d.follow("/lost", bob)
	require.Equal(t, 400, d.logIn(d.browser(), bob).status)
	d.inbox(bob)
	d.post(c, "/delete")
	require.Equal(t, []string{"Your account was deleted."}, d.inbox(bob))
	d.holds(0, 0)
}

func TestLinksInTheOldMailboxDieForGood(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, key := d.follow("/signup", ada)
	token := d.token("/lost", ada)
	for _, email := range []string{bob, ada} {
		d.changeAddress(c, email)
		require.Equal(t, 404, apptest.Status(d.browser().FollowLink(t.Context(), &device{}, token)), email)
		require.NoError(t, c.SignIn(t.Context(), key))
	}
}

func TestAChangeCanBeCancelledWhileItsCodeIsOnItsWay(t *testing.T) {
	t.Parallel()
	var meanwhile atomic.Pointer[func()]
	d := startDemo(t, func(_ context.Context, a *app, _ *http.ServeMux, _ *passkeys.Config) error {
		send := a.mail
		a.mail = func(ctx context.Context, to, text string) error {
			if to == eve {
				(*meanwhile.Load())()
			}
			return send(ctx, to, text)
		}
		return nil
	})
	owner, key := d.follow("/signup", ada)
	thief := d.browser()
	require.NoError(t, thief.SignIn(t.Context(), key))
	meanwhile.Store(new(func() { d.post(owner, "/address/cancel") }))
	d.post(thief, "/address", "email", eve)

	d.changesFallDue()
	require.Equal(t, 400, d.post(thief, "/address/finish", "code", d.mailedAfter(eve, "enter the code ")).status)
	require.Equal(t, ada, d.emails())
	d.mailedAfter(ada, "was cancelled")
}
