package recipes_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

const (
	ada          = "ada@app.example"
	givePassword = "UPDATE users SET password_hash = 'hash of secret'"
)

func (s *site) recoveryToken(t *testing.T, address string) (token string) {
	t.Helper()
	s.mail = func(_ context.Context, _, link string) error { _, token, _ = strings.Cut(link, "#token="); return nil }
	require.NoError(t, s.mailRecovery(t.Context(), address))
	require.NotEmpty(t, token)
	return token
}

// logIn returns a browser that has signed in with the password, or nil.
func (s *site) logIn(address string) *myaccounttest.Client {
	browser := s.Client("")
	resp, err := browser.HTTP.PostForm(apptest.Origin+"/login", url.Values{"email": {address}, "password": {"secret"}})
	if err != nil || resp.Body.Close() != nil || resp.StatusCode != 200 {
		return nil
	}
	return browser
}

// status returns 200 if the browser is signed in, and 401 if it is not.
func status(t *testing.T, browser *myaccounttest.Client) int {
	t.Helper()
	_, err := browser.List(t.Context())
	return apptest.Status(err)
}

func TestALinkDiesWhenItsAccountChanges(t *testing.T) {
	t.Parallel()
	const move, undo = "UPDATE users SET email = 'new@app.example', email_version = email_version + 1", "UPDATE users SET email = '" + ada + "'"
	key := &myaccounttest.Authenticator{}
	s, _ := invited(t, key)
	for _, c := range []struct{ change, undo string }{
		{move, undo},
		{move + ";" + undo, undo},
		{givePassword, undo},
		{"UPDATE users SET disabled = TRUE", "UPDATE users SET disabled = FALSE"},
		{"DELETE FROM users", "INSERT INTO users (id, email) VALUES ('42', '" + ada + "')"},
	} {
		token := s.recoveryToken(t, ada)
		exec(t, s.db, c.change)
		require.Equal(t, 404, apptest.Status(s.Client("").FollowLink(t.Context(), &myaccounttest.Authenticator{}, token)), c.change)
		exec(t, s.db, c.undo)
		require.NoError(t, s.Client("").SignIn(t.Context(), key), c.change)
	}

	token := s.recoveryToken(t, ada)
	require.NoError(t, s.endSessions(t.Context(), "42"))
	require.NoError(t, s.Client("").FollowLink(t.Context(), &myaccounttest.Authenticator{}, token), "signing out everywhere cancels no link")
}

func TestSomeoneWhoKnowsThePasswordDoesNotSurviveARecovery(t *testing.T) {
	const trials = 20
	s, _ := invited(t, &myaccounttest.Authenticator{})
	s.db.SetMaxOpenConns(1)
	matches := s.matches
	s.matches = func(hash, password string) bool { time.Sleep(100 * time.Millisecond); return matches(hash, password) }

	var running sync.WaitGroup
	errs, browsers := make([]error, trials), make([][]*myaccounttest.Client, trials)
	for i := range trials {
		address := fmt.Sprintf("user%d@app.example", i)
		exec(t, s.db, fmt.Sprintf("INSERT INTO users (id, email, password_hash) VALUES ('%s', '%[1]s', 'hash of secret')", address))
		token, first := s.recoveryToken(t, address), s.logIn(address)
		require.Equal(t, 200, status(t, first))
		var done atomic.Bool
		running.Go(func() {
			for n := 0; n < 100 && !done.Load(); n++ {
				if browser := s.logIn(address); browser != nil {
					browsers[i] = append(browsers[i], browser)
				}
			}
		})
		running.Go(func() {
			time.Sleep(150 * time.Millisecond)
			errs[i] = s.Client("").FollowLink(t.Context(), &myaccounttest.Authenticator{}, token)
			done.Store(true)
		})
	}
	running.Wait()
	require.NoError(t, errors.Join(errs...))
	var survived, sessions int
	for _, trial := range browsers {
		sessions += len(trial)
		for _, browser := range trial {
			if status(t, browser) != 401 {
				survived++
				break
			}
		}
	}
	require.GreaterOrEqual(t, sessions, trials, "the holder was at work")
	require.Zero(t, survived, "of %d trials", trials)
}

func TestARecoveryDoesNotSucceedWhileThePasswordWorks(t *testing.T) {
	t.Parallel()
	for _, finish := range []string{"link", "sign-in"} {
		t.Run(finish, func(t *testing.T) {
			t.Parallel()
			ctx, found := t.Context(), &myaccounttest.Authenticator{}
			s, _ := invited(t, &myaccounttest.Authenticator{})
			exec(t, s.db, givePassword, "CREATE TRIGGER broken BEFORE UPDATE OF password_hash ON users BEGIN SELECT RAISE(FAIL, 'disk full'); END")
			token, owner := s.recoveryToken(t, ada), s.Client("")
			require.Panics(t, func() { _ = owner.FollowLink(ctx, found, token) })
			require.Panics(t, func() { _ = owner.SignIn(ctx, found) })
			require.Equal(t, 401, status(t, owner))
			thief := s.logIn(ada)
			require.Equal(t, 200, status(t, thief))
			_, err := thief.Enroll(ctx, &myaccounttest.Authenticator{})
			require.Error(t, err)

			exec(t, s.db, "DROP TRIGGER broken")
			if finish == "link" {
				require.NoError(t, owner.FollowLink(ctx, &myaccounttest.Authenticator{}, token))
			} else {
				require.NoError(t, owner.SignIn(ctx, found))
			}
			require.Equal(t, []int{200, 401}, []int{status(t, owner), status(t, thief)})
			require.Nil(t, s.logIn(ada))
		})
	}
}

// Removing the password changes the stamp, so from then on only the passkey can finish.
func TestARecoveryThatFailsAfterRemovingThePassword(t *testing.T) {
	t.Parallel()
	ctx, found := t.Context(), &myaccounttest.Authenticator{}
	s, _ := invited(t, &myaccounttest.Authenticator{})
	exec(t, s.db, givePassword, `CREATE TRIGGER broken AFTER UPDATE OF password_hash ON users BEGIN SELECT RAISE(FAIL, 'the answer was lost'); END`)
	token, owner := s.recoveryToken(t, ada), s.Client("")
	require.Panics(t, func() { _ = owner.FollowLink(ctx, found, token) })
	require.Nil(t, s.logIn(ada))

	exec(t, s.db, "DROP TRIGGER broken")
	require.Equal(t, 404, apptest.Status(owner.FollowLink(ctx, &myaccounttest.Authenticator{}, token)))
	require.NoError(t, owner.SignIn(ctx, found))
	_, err := owner.Enroll(ctx, &myaccounttest.Authenticator{})
	require.NoError(t, err)
}

func TestAskingForALinkWaitsForNeitherTheDatabaseNorTheMail(t *testing.T) {
	t.Parallel()
	s, _ := invited(t, &myaccounttest.Authenticator{})
	mailed := make(chan string)
	s.mail = func(_ context.Context, address, _ string) error { mailed <- address; return nil }
	s.db.SetMaxOpenConns(1)
	only, err := s.db.Conn(t.Context())
	require.NoError(t, err)

	request, hangUp := context.WithCancel(t.Context())
	answered := make(chan string)
	go func() {
		s.sendRecovery(request, "nobody@app.example")
		s.sendRecovery(request, ada)
		hangUp()
		close(answered)
	}()
	await := func(c chan string, failure string) (value string) {
		select {
		case value = <-c:
		case <-time.After(30 * time.Second):
			t.Fatal(failure)
		}
		return value
	}
	await(answered, "the form waited")
	require.NoError(t, only.Close())
	require.Equal(t, ada, await(mailed, "no mail was sent"))
}
