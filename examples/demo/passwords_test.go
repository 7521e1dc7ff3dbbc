package main

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
)

var knownHash = sync.OnceValues(func() (string, error) { return hashPassword("salt", "correct horse") })

// addUser makes an account that has the tests' password and no passkey.
func (d *demo) addUser(email string) {
	d.t.Helper()
	hash, err := knownHash()
	require.NoError(d.t, err)
	d.exec(`INSERT INTO users (id, email, password_hash) VALUES ($1, $1, $2)`, email, hash)
}

func (d *demo) logIn(c *client, email string) answer {
	return d.post(c, "/signin", "email", email, "password", "correct horse")
}

func TestSomeoneWhoKnowsThePasswordDoesNotSurviveARecovery(t *testing.T) {
	const trials, atOnce = 20, 4
	d := startDemo(t, addPasswords, noRateLimit)
	var survived int
	for round := range trials / atOnce {
		var running sync.WaitGroup
		errs, tokens, browsers := make([]error, atOnce), make([]string, atOnce), make([][]*client, atOnce)
		email := func(i int) string { return fmt.Sprintf("user%d-%d@app.example", round, i) }
		for i := range atOnce {
			d.tenMinutesPass()
			d.addUser(email(i))
			tokens[i], browsers[i] = d.token("/lost", email(i)), []*client{d.browser()}
			d.logIn(browsers[i][0], email(i))
			require.Equal(t, 200, status(t, browsers[i][0]))
		}
		for i := range atOnce {
			var done atomic.Bool
			running.Go(func() {
				for n := 0; n < 100 && !done.Load(); n++ {
					d.tenMinutesPass()
					if browser := d.browser(); d.logIn(browser, email(i)).status == 200 {
						browsers[i] = append(browsers[i], browser)
					}
				}
			})
			running.Go(func() {
				errs[i] = d.browser().FollowLink(t.Context(), &device{}, tokens[i])
				done.Store(true)
			})
		}
		running.Wait()
		require.NoError(t, errors.Join(errs...))
		for _, trial := range browsers {
			for _, browser := range trial {
				if status(t, browser) != 401 {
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
	d, ctx := startDemo(t, addPasswords), t.Context()
	d.addUser(ada)
	d.exec(`UPDATE users SET two_step = TRUE`)
	halfway := d.browser()
	halfway.SignInPrefix = "/passkeys/second"
	_, err := halfway.SignInOptions(ctx)
	require.Equal(t, 401, apptest.Status(err), "no password came first")
	require.Equal(t, "/signin/second?return_to=%2F", d.logIn(halfway, ada).path)
	require.Equal(t, 401, status(t, halfway))
	_, err = halfway.SignInOptions(ctx)
	require.NotEqual(t, 401, apptest.Status(err))

	_, found := d.follow("/lost", ada)
	require.Equal(t, 401, apptest.Status(halfway.SignIn(ctx, found)))
	require.Equal(t, 400, d.logIn(d.browser(), ada).status)
	require.Equal(t, "0", d.value(`SELECT two_step FROM users`))
	require.NoError(t, d.browser().SignIn(ctx, found))
}

func TestARecoveryDoesNotSucceedWhileThePasswordWorks(t *testing.T) {
	t.Parallel()
	for _, finish := range []string{"link", "sign-in"} {
		t.Run(finish, func(t *testing.T) {
			t.Parallel()
			d, ctx, found := startDemo(t, addPasswords), t.Context(), &device{}
			d.addUser(ada)
			mend := d.breaks("UPDATE OF password_hash ON users")
			token, owner, thief := d.token("/lost", ada), d.browser(), d.browser()
			require.Error(t, owner.FollowLink(ctx, found, token))
			require.Error(t, owner.SignIn(ctx, found))
			d.logIn(thief, ada)
			require.Equal(t, []int{401, 200}, []int{status(t, owner), status(t, thief)})
			_, err := thief.Enroll(ctx, &device{})
			require.Error(t, err)

			mend()
			if finish == "link" {
				require.NoError(t, owner.FollowLink(ctx, &device{}, token))
			} else {
				require.NoError(t, owner.SignIn(ctx, found))
			}
			require.Equal(t, []int{200, 401}, []int{status(t, owner), status(t, thief)})
			require.Equal(t, 400, d.logIn(thief, ada).status)
			d.holds(1, 1)
		})
	}
}

func TestALinkFinishesARecoveryThatFailedAfterRemovingThePassword(t *testing.T) {
	t.Parallel()
	d, ctx := startDemo(t, addPasswords), t.Context()
	d.addUser(ada)
	d.exec(`CREATE TRIGGER broken AFTER UPDATE OF password_hash ON users BEGIN SELECT RAISE(FAIL, 'the answer was lost'); END`)
	token, owner := d.token("/lost", ada), d.browser()
	require.Error(t, owner.FollowLink(ctx, &device{}, token))
	require.Equal(t, 400, d.logIn(d.browser(), ada).status)

	d.exec(`DROP TRIGGER broken`)
	require.NoError(t, owner.FollowLink(ctx, &device{}, token))
	_, err := owner.Enroll(ctx, &device{})
	require.NoError(t, err)
}

func TestAnIntruderWhoChangesThePasswordCancelsNoLink(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addPasswords)
	d.addUser(ada)
	thief, other, token := d.browser(), d.browser(), d.token("/lost", ada)
	d.logIn(thief, ada)
	d.logIn(other, ada)
	require.Equal(t, 400, d.post(thief, "/password", "password", "short").status)
	require.Equal(t, 200, status(t, other))
	require.Equal(t, "/password?news", d.post(thief, "/password", "password", "another horse").path)
	require.Equal(t, []int{200, 401}, []int{status(t, thief), status(t, other)})
	d.mailedAfter(ada, "has a new password")

	require.NoError(t, d.browser().FollowLink(t.Context(), &device{}, token))
	require.Contains(t, d.post(thief, "/signin", "email", ada, "password", "another horse").body, "the password is wrong")
	require.Equal(t, 401, status(t, thief))
}

func TestAnOlderFileKeepsItsAccountsPasswordsAndPasskeys(t *testing.T) {
	t.Parallel()
	require.Equal(t, 600_000, programsRounds, "what older files were hashed with")
	for name, versions := range map[string]string{
		"no versions":         ``,
		"versions in a table": `CREATE TABLE session_generations (user_id TEXT PRIMARY KEY, generation INTEGER NOT NULL)`,
		"versions in users":   `ALTER TABLE users ADD COLUMN session_version INTEGER NOT NULL DEFAULT 0`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := startDemo(t, addOns...)
			old, key := d.follow("/signup", ada)
			d.inbox(ada)
			hash, err := pbkdf2.Key(sha256.New, "correct horse", []byte("BOB"), passwordRounds, 32)
			require.NoError(t, err)
			id := d.value(`SELECT id FROM users`)
			d.exec(`DROP TABLE address_changes; DROP TABLE users; CREATE TABLE users (
				id TEXT PRIMARY KEY, email TEXT NOT NULL UNIQUE, password BLOB NOT NULL, two_step INTEGER NOT NULL DEFAULT 0)`)
			d.exec(`INSERT INTO users VALUES ($1, $2, x'', 0), ('BOB', $3, $4, 1)`, id, ada, bob, hash)
			d.exec(versions + `; SELECT 1`)
			for range 2 {
				d.restart()
				require.Equal(t, 401, status(t, old))
				require.NoError(t, d.browser().SignIn(t.Context(), key))
				require.Equal(t, 400, d.post(d.browser(), "/signin", "email", ada, "password", "").status)
				require.Equal(t, "/signin/second?return_to=%2F", d.logIn(d.browser(), bob).path)
			}
			d.follow("/signup", eve)
			d.holds(3, 2)
		})
	}
}

func TestAChangeToTheAccountEndsACopyOfItsCookie(t *testing.T) {
	t.Parallel()
	for news, change := range map[string]func(*demo, *client){
		"a new password":   func(d *demo, c *client) { d.post(c, "/password", "password", "correct horse") },
		"Two-step sign-in": func(d *demo, c *client) { d.post(c, "/twostep", "on", "true") },
		"now has the":      func(d *demo, c *client) { d.changeAddress(c, bob) },
	} {
		d := startDemo(t, addPasswords)
		owner, _ := d.follow("/signup", ada)
		site, err := url.Parse(d.url)
		require.NoError(t, err)
		thief := d.browser()
		thief.HTTP.Jar.SetCookies(site, owner.HTTP.Jar.Cookies(site))
		require.Equal(t, 200, status(t, thief))

		change(d, owner)
		require.Equal(t, []int{200, 401}, []int{status(t, owner), status(t, thief)}, news)
		d.mailedAfter(ada, news)
	}
}
