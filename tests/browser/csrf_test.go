package browser_test

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gorilla/csrf"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/tests/browsertest"
)

// A guardedSite has the passkey routes behind gorilla/csrf, and a browser in which
// "ada" is signed in. Its pages are on the routes' origin, or on another.
type guardedSite struct {
	*browsertest.Browser
	t          *testing.T
	store      *memstore.Store
	api, pages string
}

func newGuardedSite(t *testing.T, crossOrigin bool, options ...csrf.Option) *guardedSite {
	t.Helper()
	var handler http.Handler
	listen := func() (*httptest.Server, string) {
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			handler.ServeHTTP(w, csrf.PlaintextHTTPRequest(r))
		}))
		t.Cleanup(server.Close)
		return server, "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	}
	first, api := listen()
	second, other := listen()
	s := &guardedSite{t: t, store: memstore.New(), api: api, pages: api}
	if crossOrigin {
		s.pages = other
		options = append(options, csrf.TrustedOrigins([]string{strings.TrimPrefix(other, "http://")}))
	}

	service, err := passkeys.New(passkeys.Config{
		Origin: s.pages, Store: s.store,
		CurrentUser:  func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada", Name: "ada"}, nil },
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		Applicant:    func(r *http.Request) (passkeys.User, error) { return passkeys.User{ID: r.FormValue("user")}, nil },
		CreateUser:   func(*http.Request, passkeys.User) error { return nil },
	})
	require.NoError(t, err)
	page := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src "+api)
		fmt.Fprintf(w, `<!doctype html><html lang="en"><script type="module" src="%s/passkeys/ui/passkeys.js"></script><body data-token="%s">%s`,
			api, html.EscapeString(csrf.Token(r)), strings.ReplaceAll(r.FormValue("html"), "TOKEN", html.EscapeString(csrf.Token(r))))
	})
	handler = csrf.Protect(make([]byte, 32), append(options, csrf.Secure(false), csrf.Path("/"))...)(service.Middleware(page))
	first.Start()
	second.Start()

	s.Browser = browsertest.New(t)
	s.AddPlatformAuthenticator()
	s.OnEveryPage(`addEventListener("passkey-error", (event) => { globalThis.failure = event.detail; })`)
	return s
}

func (s *guardedSite) show(markup string) {
	s.Go(s.pages + "/?html=" + strings.ReplaceAll(markup, " ", "+"))
}

func (s *guardedSite) stores(n int) {
	s.t.Helper()
	stored, err := s.store.List(s.t.Context(), "ada")
	require.NoError(s.t, err)
	require.Len(s.t, stored, n)
}

func TestCSRFTokenIsAskedForAndReadAtEachRequest(t *testing.T) {
	t.Parallel()
	s := newGuardedSite(t, false)
	s.show(manager)
	s.Click("Add a passkey")
	s.Sees("Reload it and try again")
	require.Equal(t, `"blocked"`, s.Eval("failure.reason"))
	require.Contains(t, s.Eval("failure.message"), "csrf-token attribute")
	s.stores(0)

	s.Eval(`document.querySelector("passkey-manager").setAttribute("csrf-token", document.body.dataset.token)`)
	s.Click("Add a passkey")
	s.Sees("Passkey added.")
	s.stores(1)

	// The autofill offer opens with a good token, and is answered with the one that replaced it.
	s.IgnoreAutofill()
	s.show(`<input aria-label="Email" autocomplete="username webauthn"><passkey-signin csrf-token="TOKEN" redirect="/?html=Welcome"></passkey-signin>`)
	s.Until("offers.length === 1")
	s.Eval(`document.querySelector("passkey-signin").setAttribute("csrf-token", "stale"), offers[0].pick()`)
	s.Sees("Reload it and try again")

	s.show(`<passkey-signin csrf-token="TOKEN" redirect="/?html=Welcome"></passkey-signin>`)
	s.Click("Sign in with a passkey")
	s.Sees("Welcome")
}

func TestCSRFHeaderOfAnotherNameReachesThePagesOwnClient(t *testing.T) {
	t.Parallel()
	s := newGuardedSite(t, false, csrf.RequestHeader("X-XSRF"))
	s.show(`<passkey-manager csrf-token="TOKEN" csrf-header="X XSRF"></passkey-manager>`)
	require.Contains(t, s.Until("globalThis.failure?.message"), "csrf-header")

	useClient := func(headers string) {
		s.Eval(`import("/passkeys/ui/client.js").then(({ PasskeyClient }) => {
			document.querySelector("passkey-manager").client = globalThis.own = new PasskeyClient({ headers: () => (` + headers + `) });
		})`)
	}
	s.show(`<passkey-manager csrf-token="TOKEN" csrf-header="X-XSRF"></passkey-manager>`)
	s.Sees("You have no passkeys yet")
	useClient(`{ "x-xsrf": "the page's own header wins" }`)
	s.Click("Add a passkey")
	s.Sees("Reload it and try again")
	s.stores(0)

	useClient(`{ Authorization: "Bearer ada" }`)
	s.Click("Add a passkey")
	s.Sees("Passkey added.")
	s.stores(1)
	require.Equal(t, "true", s.Eval(`document.querySelector("passkey-manager").client === own`))
}

func TestElementsFromAnotherOrigin(t *testing.T) {
	t.Parallel()
	s := newGuardedSite(t, true)
	s.show(`<passkey-manager csrf-token="TOKEN" api="` + s.api + `/idp/myaccount/webauthn"></passkey-manager>`)
	s.Click("Add a passkey")
	s.Sees("Passkey added.")
	s.stores(1)
	s.Eval(`document.body.style.setProperty("--passkey-accent", "rgb(1, 2, 3)")`)
	s.Until(`getComputedStyle(control("Add a passkey")).backgroundColor === "rgb(1, 2, 3)"`)

	require.Equal(t, "[true,true]", s.Eval(`(async ({ client }) => [await client.confirm(), await client.signUp({ fields: { user: "bob" } })]
		.map((answer) => answer.userVerified))(document.querySelector("passkey-manager"))`), "the other routes are on that origin too")

	s.show(`<passkey-signin csrf-token="TOKEN" api="` + s.api + `/passkeys/signin" redirect="/?html=Welcome"></passkey-signin>`)
	s.Click("Sign in with a passkey")
	s.Sees("Welcome")
}
