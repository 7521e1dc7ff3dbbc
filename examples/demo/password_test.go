package main

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func (d *demo) browser() *myaccounttest.Client { return myaccounttest.NewClient(d.url, d.url) }

// submit posts a form with the tests' password, and returns an error unless it leads to a page.
func (d *demo) submit(browser *myaccounttest.Client, path, email string) error {
	resp, err := browser.HTTP.PostForm(d.url+path, url.Values{"email": {email}, "password": {"correct horse"}})
	if err != nil {
		return err
	}
	if resp.StatusCode != 200 {
		err = fmt.Errorf("status %d", resp.StatusCode)
	}
	return errors.Join(err, resp.Body.Close())
}

func (d *demo) recoveryToken(email string) string {
	d.t.Helper()
	require.NoError(d.t, d.submit(d.browser(), "/lost", email))
	_, token, _ := strings.Cut(d.mailedLink(email), "#token=")
	return token
}

func (d *demo) exec(statements string) {
	d.t.Helper()
	_, err := d.db().Exec(statements)
	require.NoError(d.t, err)
}

// status returns 200 if the browser is signed in, and 401 if it is not.
func (d *demo) status(browser *myaccounttest.Client) int {
	_, err := browser.List(d.t.Context())
	return apptest.Status(err)
}

func TestSomeoneWhoKnowsThePasswordDoesNotSurviveARecovery(t *testing.T) {
	const trials, atOnce = 20, 4
	d := startDemo(t)
	var survived int
	for round := range trials / atOnce {
		var running sync.WaitGroup
		errs, browsers := make([]error, atOnce), make([][]*myaccounttest.Client, atOnce)
		for i := range atOnce {
			email, first := fmt.Sprintf("user%d-%d@app.example", round, i), d.browser()
			require.NoError(t, d.submit(first, "/signup", email))
			require.Equal(t, 200, d.status(first))
			browsers[i] = append(browsers[i], first)
			token := d.recoveryToken(email)
			var done atomic.Bool
			running.Go(func() {
				for n := 0; n < 100 && !done.Load(); n++ {
					if browser := d.browser(); d.submit(browser, "/signin", email) == nil {
						browsers[i] = append(browsers[i], browser)
					}
				}
			})
			running.Go(func() {
				errs[i] = d.browser().FollowLink(t.Context(), &myaccounttest.Authenticator{}, token)
				done.Store(true)
			})
		}
		running.Wait()
		require.NoError(t, errors.Join(errs...))
		for _, trial := range browsers {
			for _, browser := range trial {
				if d.status(browser) != 401 {
					survived++
					break
				}
			}
		}
	}
	require.Zero(t, survived, "of %d trials", trials)
}

func TestARecoveryEndsTwoStepSignIn(t *testing.T) {
	t.Parallel()
	d, ctx, found := startDemo(t), t.Context(), &myaccounttest.Authenticator{}
	require.NoError(t, d.submit(d.browser(), "/signup", "ada@app.example"))
	d.exec(`UPDATE users SET two_step = 1`)
	halfway := d.browser()
	halfway.SignInPrefix = "/passkeys/second"
	require.NoError(t, d.submit(halfway, "/signin", "ada@app.example"))
	_, err := halfway.SignInOptions(ctx)
	require.NotEqual(t, 401, apptest.Status(err))

	require.NoError(t, d.browser().FollowLink(ctx, found, d.recoveryToken("ada@app.example")))
	require.Equal(t, 401, apptest.Status(halfway.SignIn(ctx, found)))
	require.ErrorContains(t, d.submit(d.browser(), "/signin", "ada@app.example"), "status 400")
	var twoStep bool
	require.NoError(t, d.db().QueryRow(`SELECT two_step FROM users`).Scan(&twoStep))
	require.False(t, twoStep)
	require.NoError(t, d.browser().SignIn(ctx, found))
}

func TestARecoveryDoesNotSucceedWhileThePasswordWorks(t *testing.T) {
	t.Parallel()
	d, ctx, found := startDemo(t), t.Context(), &myaccounttest.Authenticator{}
	require.NoError(t, d.submit(d.browser(), "/signup", "ada@app.example"))
	d.exec(`CREATE TRIGGER broken BEFORE UPDATE OF password ON users BEGIN SELECT RAISE(FAIL, 'disk full'); END`)
	owner, thief := d.browser(), d.browser()
	require.Error(t, owner.FollowLink(ctx, found, d.recoveryToken("ada@app.example")))
	require.Equal(t, 401, d.status(owner))
	require.NoError(t, d.submit(thief, "/signin", "ada@app.example"))

	d.exec(`DROP TRIGGER broken`)
	require.NoError(t, owner.SignIn(ctx, found))
	require.Equal(t, []int{200, 401}, []int{d.status(owner), d.status(thief)})
	require.ErrorContains(t, d.submit(thief, "/signin", "ada@app.example"), "status 400")
}

func TestALinkDiesWhenItsAccountChanges(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	for i, change := range []string{`UPDATE users SET password = x'01'`, `UPDATE users SET email = 'new' || email`, `DELETE FROM users`} {
		email := fmt.Sprintf("user%d@app.example", i)
		require.NoError(t, d.submit(d.browser(), "/signup", email))
		token := d.recoveryToken(email)
		d.exec(change)
		require.Equal(t, 404, apptest.Status(d.browser().FollowLink(t.Context(), &myaccounttest.Authenticator{}, token)), change)
	}
	d.holds(0, 0)
}

func TestAFileWithSessionGenerationsKeepsItsSessionsAsTheyWere(t *testing.T) {
	t.Parallel()
	d := &demo{t: t, file: filepath.Join(t.TempDir(), "demo.db"), maxAuthAge: time.Minute}
	d.start("localhost:0")
	ended, live, bob := d.browser(), d.browser(), d.browser()
	require.NoError(t, d.submit(ended, "/signup", "ada@app.example"))
	d.exec(`UPDATE users SET session_version = 3`)
	require.NoError(t, d.submit(live, "/signin", "ada@app.example"))
	require.NoError(t, d.submit(bob, "/signup", "bob@app.example"))
	d.exec(`CREATE TABLE session_generations (user_id TEXT PRIMARY KEY, generation INTEGER NOT NULL);
		INSERT INTO session_generations SELECT id, session_version FROM users WHERE session_version > 0;
		ALTER TABLE users DROP COLUMN session_version`)
	for range 2 {
		d.restart()
		require.Equal(t, []int{401, 200, 200}, []int{d.status(ended), d.status(live), d.status(bob)})
	}
}
