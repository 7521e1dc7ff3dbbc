package main

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/bcrypt"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func TestMain(m *testing.M) {
	passwordCost = bcrypt.MinCost
	m.Run()
}

const origin, password = "http://localhost:8080", "correct-horse-battery"

func newTestApp(t *testing.T) *app {
	a, err := newApp(origin, filepath.Join(t.TempDir(), "routes.db"))
	require.NoError(t, err)
	t.Cleanup(func() { a.db.Close() })
	return a
}

func serve(t *testing.T, a *app) *httptest.Server {
	handler, err := a.handler()
	require.NoError(t, err)
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

func newClient(server *httptest.Server) *myaccounttest.Client {
	client := myaccounttest.NewClient(server.URL, origin)
	client.Prefix = "/account/passkeys"
	return client
}

func post(t *testing.T, client *myaccounttest.Client, address, name, password string) (status int) {
	answer, err := client.HTTP.PostForm(address, url.Values{"name": {name}, "password": {password}})
	require.NoError(t, err)
	defer answer.Body.Close()
	return answer.StatusCode
}

// signedIn returns the client of a new user, with the session's cookie in its jar.
func signedIn(t *testing.T, server *httptest.Server, name string) *myaccounttest.Client {
	client := newClient(server)
	require.Equal(t, http.StatusNoContent, post(t, client, server.URL+"/signup", name, password))
	require.Equal(t, http.StatusNoContent, post(t, client, server.URL+"/login", name, password))
	return client
}

func requireRefusal(t *testing.T, status int, err error) {
	t.Helper()
	var refusal *myaccounttest.Error
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, status, refusal.Status)
}

func requireListed(t *testing.T, client *myaccounttest.Client, want ...myaccounttest.Enrollment) {
	t.Helper()
	listed, err := client.List(t.Context())
	require.NoError(t, err)
	require.ElementsMatch(t, want, listed)
}

func TestTheFiveRoutes(t *testing.T) {
	ada, ctx := signedIn(t, serve(t, newTestApp(t)), "ada"), t.Context()

	options, err := ada.Start(ctx)
	require.NoError(t, err)
	registration, err := new(myaccounttest.Authenticator).Create(origin, options)
	require.NoError(t, err)
	created, err := ada.Create(ctx, registration)
	require.NoError(t, err)
	_, err = ada.Create(ctx, registration) // The challenge is used up.
	requireRefusal(t, http.StatusNotFound, err)
	requireListed(t, ada, created)

	retrieved, err := ada.Retrieve(ctx, created.ID)
	require.NoError(t, err)
	require.Equal(t, created, retrieved)

	require.NoError(t, ada.Delete(ctx, created.ID))
	requireListed(t, ada)
}

func TestOnlyTheOwnerReachesAPasskey(t *testing.T) {
	server := serve(t, newTestApp(t))
	ada := signedIn(t, server, "ada")
	passkey, err := ada.Enroll(t.Context(), &myaccounttest.Authenticator{})
	require.NoError(t, err)

	bob := signedIn(t, server, "bob")
	requireListed(t, bob)
	requireRefusal(t, http.StatusNotFound, bob.Delete(t.Context(), passkey.ID))

	stranger := newClient(server)
	require.Equal(t, http.StatusConflict, post(t, stranger, server.URL+"/signup", "ada", "another-long-password"))
	require.Equal(t, http.StatusUnauthorized, post(t, stranger, server.URL+"/login", "ada", "another-long-password"))
	require.Equal(t, http.StatusUnauthorized, post(t, stranger, server.URL+"/login", "nobody", ""))
	requireRefusal(t, http.StatusUnauthorized, stranger.Delete(t.Context(), passkey.ID))
	requireListed(t, ada, passkey)
}

func TestAKeyWithNoPINIsRefused(t *testing.T) {
	ada := signedIn(t, serve(t, newTestApp(t)), "ada")
	_, err := ada.Enroll(t.Context(), &myaccounttest.Authenticator{NoUserVerification: true})
	requireRefusal(t, http.StatusBadRequest, err)
	requireListed(t, ada)
}

func TestAnOldSessionMustSignInAgain(t *testing.T) {
	a := newTestApp(t)
	server := serve(t, a)
	ada := signedIn(t, server, "ada")
	require.NoError(t, a.sessions.Iterate(t.Context(), func(ctx context.Context) error {
		a.sessions.Put(ctx, "authTime", time.Now().Add(-time.Hour).Unix())
		_, _, err := a.sessions.Commit(ctx)
		return err
	}))
	_, err := ada.Enroll(t.Context(), &myaccounttest.Authenticator{})
	requireRefusal(t, http.StatusForbidden, err)
	requireListed(t, ada)

	require.Equal(t, http.StatusNoContent, post(t, ada, server.URL+"/login", "ada", password))
	_, err = ada.Enroll(t.Context(), &myaccounttest.Authenticator{})
	require.NoError(t, err)
}

func TestADeletedUserLeavesNothingToTheNext(t *testing.T) {
	a := newTestApp(t)
	server := serve(t, a)
	ada := signedIn(t, server, "ada")
	_, err := ada.Enroll(t.Context(), &myaccounttest.Authenticator{})
	require.NoError(t, err)

	_, err = a.db.Exec("DELETE FROM users WHERE name = 'ada'")
	require.NoError(t, err)
	bob := signedIn(t, server, "bob")
	_, err = ada.Enroll(t.Context(), &myaccounttest.Authenticator{})
	requireRefusal(t, http.StatusUnauthorized, err)
	requireListed(t, bob)
	var left int
	require.NoError(t, a.db.QueryRow("SELECT COUNT(*) FROM passkeys").Scan(&left))
	require.Zero(t, left)
}

func TestTheAppsOwnRouteHasVersions(t *testing.T) {
	server := serve(t, newTestApp(t))
	ada := signedIn(t, server, "ada")
	get := func(client *myaccounttest.Client, accept string, status int) string {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"/me", nil)
		require.NoError(t, err)
		request.Header.Set("Accept", accept)
		answer, err := client.HTTP.Do(request)
		require.NoError(t, err)
		defer answer.Body.Close()
		require.Equal(t, status, answer.StatusCode, accept)
		body, err := io.ReadAll(answer.Body)
		require.NoError(t, err)
		return string(body)
	}
	require.JSONEq(t, `{"login": "ada"}`, get(ada, "application/json; version=1", http.StatusOK))
	require.JSONEq(t, `{"name": "ada"}`, get(ada, "application/json; version=2", http.StatusOK))
	get(ada, "application/json; version=3", http.StatusNotAcceptable)
	get(ada, "application/json", http.StatusNotAcceptable)
	get(newClient(server), "application/json; version=2", http.StatusUnauthorized)
}
