// Package firefox_test takes the elements through a passkey's life in headless Firefox, with
// real clicks and Firefox's own software token. The details are tested in Chromium, in tests/browser.
package firefox_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

const enter = "\uE007" // WebDriver's code for the key

var pages = map[string]string{
	"/":        ``,
	"/account": `<passkey-manager></passkey-manager>`,
	"/signin":  `<passkey-signin></passkey-signin>`,
	"/signup":  `<form><input aria-label="User" name="user"><passkey-signup></passkey-signup></form>`,
	"/pay":     `<form action="/"><passkey-confirm></passkey-confirm><button>Pay</button></form>`,
}

// A site serves the pages under a strict policy. Its session is a cookie that holds the user's ID.
type site struct {
	*browser
	url   string
	store *memstore.Store
}

func currentUser(r *http.Request) (passkeys.User, error) {
	cookie, err := r.Cookie("user")
	if err != nil {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return passkeys.User{ID: cookie.Value, Name: cookie.Value}, nil
}

func startSession(w http.ResponseWriter, _ *http.Request, userID string) error {
	http.SetCookie(w, &http.Cookie{Name: "user", Value: userID, Path: "/"})
	return nil
}

func servePage(w http.ResponseWriter, r *http.Request) {
	user, _ := currentUser(r) // a visitor has an empty ID
	w.Header().Set("Content-Security-Policy", "default-src 'self'; require-trusted-types-for 'script'")
	fmt.Fprintf(w, `<!doctype html><html lang="en"><script type="module" src="/passkeys/ui/passkeys.js"></script>
		<p>%s for [%s]</p>%s`, r.URL.Path, user.ID, pages[r.URL.Path])
}

func newSite(t *testing.T) *site {
	s := &site{browser: newBrowser(t), store: memstore.New()}
	server := httptest.NewUnstartedServer(nil)
	s.url = "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	service, err := passkeys.New(passkeys.Config{
		Origin: s.url, Store: s.store, CurrentUser: currentUser, StartSession: startSession,
		Applicant: func(r *http.Request) (passkeys.User, error) {
			return passkeys.User{ID: r.FormValue("user"), Name: r.FormValue("user")}, nil
		},
		CreateUser: func(*http.Request, passkeys.User) error { return nil },
	})
	require.NoError(t, err)
	server.Config.Handler = service.Middleware(http.HandlerFunc(servePage))
	server.Start()
	t.Cleanup(server.Close)
	return s
}

func (s *site) passkeysOf(userID string) []store.Credential {
	s.t.Helper()
	stored, err := s.store.List(s.t.Context(), userID)
	require.NoError(s.t, err)
	return stored
}

func (s *site) openSignedOut(path string) {
	s.t.Helper()
	s.must("WebDriver:DeleteAllCookies", object{})
	s.open(s.url + path)
	s.sees(path + " for []")
}

// It is all one test, because Firefox is slow to start.
func TestEveryCeremony(t *testing.T) {
	s := newSite(t)

	token := s.addAuthenticator()
	s.enroll("ada")
	s.signIn("ada")
	s.confirm("ada")
	s.must("WebAuthn:RemoveVirtualAuthenticator", object{"authenticatorId": token})

	s.addAuthenticator()
	s.signUp("bob")
	s.signIn("bob")
	s.enroll("ada") // a site with sign-up keeps the last passkey, so she needs a second
	s.renameAndRemove("ada")
}

func (s *site) enroll(user string) {
	before := len(s.passkeysOf(user))
	s.open(s.url)
	s.must("WebDriver:AddCookie", object{"cookie": object{"name": "user", "value": user}})
	s.open(s.url + "/account")
	s.click("Add a passkey")
	s.sees("Passkey added.")
	require.Len(s.t, s.passkeysOf(user), before+1)
}

func (s *site) signUp(user string) {
	s.openSignedOut("/signup")
	s.click("User")
	s.press(user)
	s.click("Sign up with a passkey")
	s.sees("/ for [" + user + "]")
	require.Len(s.t, s.passkeysOf(user), 1)
}

func (s *site) signIn(user string) {
	s.openSignedOut("/signin")
	s.click("Sign in with a passkey")
	s.sees("/ for [" + user + "]")
	require.NotZero(s.t, s.passkeysOf(user)[0].LastUsedAt)
}

func (s *site) confirm(user string) {
	before := s.passkeysOf(user)[0].SignCount
	s.open(s.url + "/pay")
	s.click("Pay")
	s.sees("/ for [" + user + "]")
	require.Greater(s.t, s.passkeysOf(user)[0].SignCount, before)
}

func (s *site) renameAndRemove(user string) {
	before := len(s.passkeysOf(user))
	s.open(s.url + "/account")
	s.click("Rename")
	s.press("Laptop" + enter)
	s.sees("Passkey renamed.")
	s.click("Remove Laptop")
	s.click("Remove passkey")
	s.sees("Passkey removed.")
	require.Len(s.t, s.passkeysOf(user), before-1)
}
