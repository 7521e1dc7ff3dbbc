// Package hosttest checks the examples that put the same small app on different
// frameworks. Each has a page at "/", and signs a user in at "POST /login".
package hosttest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

// An App is a running example whose user has enrolled one passkey.
type App struct {
	t           *testing.T
	url, origin string
	device      myaccounttest.Authenticator
	owner       *myaccounttest.Client
	enrolled    myaccounttest.Enrollment
}

// An Answer is what a client got.
type Answer struct {
	Status int
	Body   string
}

// Start serves router, signs in without a passkey and enrolls one.
func Start(t *testing.T, router http.Handler, origin string) *App {
	t.Helper()
	server := httptest.NewServer(router)
	t.Cleanup(server.Close)
	a := &App{t: t, url: server.URL, origin: origin}
	a.owner = a.browser()
	require.Equal(t, http.StatusSeeOther, a.send(a.owner, http.MethodPost, "/login", nil).Status)
	var err error
	a.enrolled, err = a.owner.Enroll(t.Context(), &a.device)
	require.NoError(t, err)
	return a
}

// CheckRoutes checks the passkey routes, and that the app's own are untouched.
// notFound is the body of the framework's 404.
func (a *App) CheckRoutes(notFound string) {
	t, stranger := a.t, a.browser()
	_, err := stranger.List(t.Context())
	require.Equal(t, http.StatusUnauthorized, apptest.Status(err))
	answer, signedIn := a.SignIn()
	require.True(t, signedIn)
	require.Equal(t, http.StatusOK, answer.Status)
	require.JSONEq(t, `{"credentialId":"`+a.enrolled.CredentialID+`","userVerified":true}`, answer.Body)

	require.Contains(t, a.send(stranger, http.MethodGet, "/", nil).Body, "<passkey-manager>")
	require.Equal(t, Answer{http.StatusNotFound, notFound}, a.send(stranger, http.MethodGet, "/passkeys/other", nil))
	require.Equal(t, http.StatusOK, a.send(stranger, http.MethodGet, "/passkeys/ui/passkeys.js", nil).Status)
	require.Equal(t, Answer{Status: http.StatusOK}, a.send(stranger, http.MethodHead, "/passkeys/ui/passkeys.js", nil))
	require.Equal(t, http.StatusMethodNotAllowed, a.send(stranger, http.MethodGet, "/passkeys/signin/verify", nil).Status)

	item := "/idp/myaccount/webauthn/" + a.enrolled.ID
	require.Equal(t, http.StatusOK, a.send(a.owner, http.MethodGet, item, nil).Status)
	require.Equal(t, Answer{Status: http.StatusNoContent}, a.send(a.owner, http.MethodDelete, item, nil))
	gone := a.send(a.owner, http.MethodGet, item, nil)
	require.Equal(t, http.StatusNotFound, gone.Status)
	require.True(t, json.Valid([]byte(gone.Body)), "the framework added its own 404: %s", gone.Body)
}

// OwnerIsSignedIn reports whether the session that enrolled the passkey still works.
func (a *App) OwnerIsSignedIn() bool {
	_, err := a.owner.List(a.t.Context())
	return err == nil
}

// SignIn uses the passkey in a new browser. It returns the verify route's answer,
// and whether that browser can then list the passkey.
func (a *App) SignIn() (answer Answer, signedIn bool) {
	t, browser := a.t, a.browser()
	options, err := browser.SignInOptions(t.Context())
	require.NoError(t, err)
	assertion, err := a.device.Get(a.origin, options)
	require.NoError(t, err)
	body, err := json.Marshal(assertion)
	require.NoError(t, err)
	answer = a.send(browser, http.MethodPost, "/passkeys/signin/verify", body)
	list, err := browser.List(t.Context())
	return answer, err == nil && len(list) == 1
}

func (a *App) browser() *myaccounttest.Client {
	client := myaccounttest.NewClient(a.url, a.origin)
	client.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return client
}

func (a *App) send(client *myaccounttest.Client, method, path string, body []byte) Answer {
	req, err := http.NewRequestWithContext(a.t.Context(), method, a.url+path, bytes.NewReader(body))
	require.NoError(a.t, err)
	req.Header = http.Header{"Accept": {"application/json; okta-version=1.0.0"}, "Content-Type": {"application/json"}, "Origin": {a.origin}}
	resp, err := client.HTTP.Do(req)
	require.NoError(a.t, err)
	defer resp.Body.Close()
	body, err = io.ReadAll(resp.Body)
	require.NoError(a.t, err)
	return Answer{resp.StatusCode, string(bytes.TrimSpace(body))}
}
