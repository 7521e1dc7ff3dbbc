package main

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/testdb"
)

const password = "correct horse battery"

type (
	client        = myaccounttest.Client
	authenticator = myaccounttest.Authenticator
)

// A site serves the app without a socket, so that a test can run under synctest.
type site struct {
	*app
	t       *testing.T
	handler http.Handler
	mailed  string
}

func newSite(t *testing.T) *site {
	t.Helper()
	a, err := newApp("https://app.example", filepath.Join(t.TempDir(), "app.db"))
	require.NoError(t, err)
	a.db.SetMaxOpenConns(1) // so that any wait for the request's own transaction is a failure
	s := &site{app: a, t: t}
	a.mail = func(_, text string) { s.mailed = text }
	s.handler, err = a.addPasskeys(t.Context(), a.router())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, a.db.Close()) })
	return s
}

func (s *site) RoundTrip(r *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithTimeout(r.Context(), 30*time.Second)
	defer cancel()
	w := httptest.NewRecorder()
	s.handler.ServeHTTP(w, r.WithContext(ctx))
	return w.Result(), nil
}

func (s *site) browser() *client {
	c := myaccounttest.NewClient(s.origin, s.origin)
	c.HTTP.Transport = s
	return c
}

// post sends a form, given as pairs of a name and a value, and returns the page that it leads to.
func (s *site) post(c *client, path string, pairs ...string) string {
	s.t.Helper()
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Set(pairs[i], pairs[i+1])
	}
	answer, err := c.HTTP.PostForm(s.origin+path, values)
	require.NoError(s.t, err)
	defer answer.Body.Close()
	page, err := io.ReadAll(answer.Body)
	require.NoError(s.t, err)
	return string(page)
}

func (s *site) logInAs(email string) *client {
	s.t.Helper()
	c := s.browser()
	require.Contains(s.t, s.post(c, "/login", "email", email, "password", password), "Signed in as "+email)
	return c
}

// join makes an account with one passkey.
func (s *site) join(email string) (*client, *authenticator) {
	s.t.Helper()
	s.post(s.browser(), "/signup", "email", email, "password", password)
	c, key := s.logInAs(email), &authenticator{}
	_, err := c.Enroll(s.t.Context(), key)
	require.NoError(s.t, err)
	return c, key
}

func (s *site) reset(email string) {
	s.t.Helper()
	s.post(s.browser(), "/forgot", "email", email)
	_, token, _ := strings.Cut(s.mailed, "token=")
	require.Contains(s.t, s.post(s.browser(), "/reset", "token", token, "password", password), "<h1>Sign in")
}

func (s *site) isOut(c *client) {
	s.t.Helper()
	_, err := c.Enroll(s.t.Context(), &authenticator{})
	require.Equal(s.t, 401, apptest.Status(err))
	require.NotContains(s.t, s.post(c, "/cart"), "Signed in as")
}

func TestThePagesOtherBlocksAreInTheApp(t *testing.T) {
	page, err := os.ReadFile("../../docs/start.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```(?:sql|html)\n(.*?)```").FindAllSubmatch(page, -1)
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		require.Contains(t, schema+pages, string(block[1]))
	}
}

func TestADeletedUserLeavesNothingToTheNext(t *testing.T) {
	s := newSite(t)
	ada, key := s.join("ada@app.example")
	other := s.logInAs("ada@app.example")
	s.post(ada, "/delete", "email", "ada@app.example", "password", password)
	s.join("bob@app.example")

	require.Equal(t, 404, apptest.Status(s.browser().SignIn(t.Context(), key)))
	s.isOut(other)
}

func TestASessionFromBeforePasskeysOpensNoAccount(t *testing.T) {
	s := newSite(t)
	ctx, err := s.sessions.Load(t.Context(), "")
	require.NoError(t, err)
	s.sessions.Put(ctx, "userID", int64(1)) // of a user who was deleted before ids were kept apart
	token, _, err := s.sessions.Commit(ctx)
	require.NoError(t, err)
	s.join("bob@app.example")

	old := s.browser()
	old.Header.Set("Cookie", "session="+token)
	_, err = old.List(t.Context())
	require.Equal(t, 401, apptest.Status(err))
}

func TestAResetShutsOutWhoeverKnewThePassword(t *testing.T) {
	s := newSite(t)
	_, bobs := s.join("bob@app.example")
	thief, key := s.join("ada@app.example")
	s.reset("ada@app.example")

	require.Equal(t, 404, apptest.Status(s.browser().SignIn(t.Context(), key)))
	s.isOut(thief)
	require.NoError(t, s.browser().SignIn(t.Context(), bobs))
	_, err := s.logInAs("ada@app.example").Enroll(t.Context(), &authenticator{})
	require.NoError(t, err)
}

func TestAChangeOfPasswordEndsSessionsAndKeepsPasskeys(t *testing.T) {
	s := newSite(t)
	ada, key := s.join("ada@app.example")
	other := s.logInAs("ada@app.example")
	require.Contains(t, s.post(ada, "/password", "email", "ada@app.example", "password", password, "new", password+"!"), "<h1>Sign in")
	s.isOut(other)
	require.NoError(t, s.browser().SignIn(t.Context(), key))
}

// stalling runs something before its next Delete, which a sign-in calls to renew its token.
type stalling struct {
	scs.Store
	first func()
}

func (s *stalling) Delete(token string) error {
	if first := s.first; first != nil {
		s.first = nil
		first()
	}
	return s.Store.Delete(token)
}

func TestASignInThatOverlapsAResetKeepsNoSession(t *testing.T) {
	s := newSite(t)
	thief, key := s.join("ada@app.example")
	s.sessions.Store = &stalling{s.sessions.Store, func() {
		s.reset("ada@app.example")
		// It is as if the sign-in had read the version only now.
		_, err := s.db.Exec("UPDATE users SET session_version = session_version - 1")
		require.NoError(t, err)
	}}
	require.NoError(t, thief.SignIn(t.Context(), key))
	s.isOut(thief)
}

func TestTheOnlyPasskeyCanBeRemoved(t *testing.T) {
	s := newSite(t)
	ada, _ := s.join("ada@app.example")
	listed, err := ada.List(t.Context())
	require.NoError(t, err)
	require.NoError(t, ada.Delete(t.Context(), listed[0].ID))
	s.logInAs("ada@app.example")
}

func TestAnOldSignInMustBeRenewedAndKeepsTheCart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		synctest.Wait() // for scs to start its cleanup, which must end with the bubble
		defer s.sessions.Store.(interface{ StopCleanup() }).StopCleanup()
		_, bobs := s.join("bob@app.example")
		ada, key := s.join("ada@app.example")
		s.post(ada, "/cart")
		for _, renew := range []func(){
			func() { require.NoError(t, ada.Confirm(t.Context(), key)) },
			func() { s.post(ada, "/login", "email", "ada@app.example", "password", password) },
		} {
			time.Sleep(16 * time.Minute)
			_, err := ada.Enroll(t.Context(), &authenticator{})
			require.Equal(t, 403, apptest.Status(err))
			renew()
			_, err = ada.Enroll(t.Context(), &authenticator{})
			require.NoError(t, err)
		}
		require.Contains(t, s.post(ada, "/cart"), "your cart: 2.")

		require.NoError(t, ada.SignIn(t.Context(), bobs))
		require.Contains(t, s.post(ada, "/cart"), "your cart: 1.", "Bob does not get Ada's")
	})
}

func TestIntegerIDsOnEachDatabase(t *testing.T) {
	for _, name := range []string{"sqlite", "postgres"} {
		t.Run(name, func(t *testing.T) {
			a := &app{db: testdb.New(t, name).Open(t), sessions: scs.New()}
			_, err := a.db.Exec("CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT, session_version BIGINT); INSERT INTO users VALUES (7, 'ada@app.example', 0)")
			require.NoError(t, err)
			ctx, err := a.sessions.Load(t.Context(), "")
			require.NoError(t, err)
			r := httptest.NewRequestWithContext(ctx, "GET", "/", nil)

			_, err = a.currentUser(r)
			require.ErrorIs(t, err, passkeys.ErrUnauthenticated)
			require.ErrorIs(t, a.startSession(nil, r, "8"), passkeys.ErrForbidden)
			require.NoError(t, a.startSession(nil, r, "7"))
			user, err := a.currentUser(r)
			require.NoError(t, err)
			require.Equal(t, "7", user.ID)
			require.NoError(t, a.endSessions(ctx, "7"))
			_, err = a.currentUser(r)
			require.ErrorIs(t, err, passkeys.ErrUnauthenticated)
		})
	}
}
