package browser_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/tests/browsertest"
)

const (
	manager = `<passkey-manager></passkey-manager>`
	signIn  = `<input aria-label="Email" autocomplete="username webauthn"><passkey-signin redirect="/?html=Welcome"></passkey-signin>`

	recordSignals = `{
		globalThis.signals = [];
		const signal = PublicKeyCredential.signalUnknownCredential.bind(PublicKeyCredential);
		PublicKeyCredential.signalUnknownCredential = (options) => (signals.push(options), signal(options));
	}`
)

// A site shows any markup to a browser in which "ada" is signed in.
type site struct {
	*browsertest.Browser
	app   *apptest.App
	url   string
	key   browsertest.Authenticator
	other atomic.Pointer[apptest.App]      // serves sign-in in place of app
	fault atomic.Pointer[http.HandlerFunc] // answers in place of the API
}

func newSite(t *testing.T, edits ...func(*signin.Config)) *site {
	t.Helper()
	s := &site{}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; require-trusted-types-for 'script'")
		r.Header.Set("X-User", "ada")
		isAPI := strings.HasPrefix(r.URL.Path, myaccount.DefaultPrefix) || strings.HasSuffix(r.URL.Path, "/verify")
		if fault := s.fault.Load(); fault != nil && isAPI {
			(*fault)(w, r)
			return
		}
		if other := s.other.Load(); other != nil && strings.HasPrefix(r.URL.Path, signin.DefaultPrefix) {
			other.ServeHTTP(w, r)
			return
		}
		s.app.ServeHTTP(w, r)
	}))
	s.url = "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	s.app = apptest.New(t, func(c *myaccount.Config) {
		c.RelyingParty = myaccount.RelyingParty{ID: "localhost", Origins: []string{s.url}}
		c.AllowRename, c.AllowConditionalCreate, c.UserVerification = true, true, myaccount.Preferred
	}).WithSignIn(edits...)
	front, err := ui.New(ui.Config{})
	require.NoError(t, err)
	front.Mount(s.app.ServeMux)
	s.app.HandleFunc("/{$}", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, `<!doctype html><html lang="en"><script type="module" src="/passkeys/ui/passkeys.js"></script><body>`+r.FormValue("html"))
	})
	server.Start()
	t.Cleanup(server.Close)

	s.Browser = browsertest.New(t)
	s.key = s.AddPlatformAuthenticator()
	s.IgnoreAutofill()
	s.OnEveryPage(recordSignals)
	return s
}

func (s *site) show(html string) { s.Go(s.url + "/?html=" + strings.ReplaceAll(html, " ", "+")) }

func (s *site) enroll() {
	s.show(manager)
	s.Click("Add a passkey")
	s.Sees("Passkey added.")
}

func (s *site) answerWith(fault http.HandlerFunc) { s.fault.Store(&fault) }

// faults are what a proxy or a failing app sends, and what the user then reads.
func faults() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"Something went wrong": http.NotFound,
		"could not be reached": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"took too long": func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, `{"errorCode":"E0000007","errorSummary":"Not found: challenge"}`, http.StatusNotFound)
		},
	}
}

func TestKeyboardAlone(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	focusIsOn := func(name string) { s.Until(`label(focused()) === "` + name + `"`) }
	s.show(manager)
	s.Sees("You have no passkeys yet")
	s.Press(kb.Tab, kb.Enter)
	s.Sees("Passkey added.")
	focusIsOn("Add a passkey")
	require.Equal(t, `["Passkey added.",""]`, s.Eval(`everything().filter((e) => e.matches("[role=status], [role=alert]")).map((e) => e.textContent)`))

	s.Eval(`control("Rename Your device").focus()`)
	s.Press(kb.Enter, "typo", kb.Escape)
	focusIsOn("Rename Your device")
	s.Press(kb.Enter, "Laptop", kb.Enter)
	focusIsOn("Rename Laptop")

	s.Press(kb.Tab, kb.Enter)
	focusIsOn("Cancel")
	s.Press(kb.Enter)
	focusIsOn("Remove Laptop")
	require.Equal(t, "Laptop", s.app.Stored("ada")[0].Nickname)
}

func TestRefusedNameKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	s.Click("Rename Your device")
	s.Press(strings.Repeat("n", 129), kb.Enter)
	s.Sees("at most 128 characters")
	s.Eval(`void (document.querySelector("passkey-manager").strings = { add: "New" })`) // draws again
	require.Equal(t, `["Name",129]`, s.Eval(`[label(focused()), focused().value.length]`))
}

func TestFailureUnderALongListComesIntoView(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	s.Screen(360, 150, "light")
	s.answerWith(http.NotFound)
	s.Click("Rename Your device")
	s.Press(kb.Enter)
	s.Sees("Something went wrong")
	require.Equal(t, "true", s.Eval(`everything().find((e) => e.matches("[role=alert]")).getBoundingClientRect().top < innerHeight`))
}

func TestHungRequestEnds(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(`{ const wait = setTimeout; globalThis.setTimeout = (f, ms) => wait(f, ms >= 30000 ? 100 : ms); }`)
	s.answerWith(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	s.show(manager)
	s.Sees("could not be reached")
}

func TestAutofillReturnsAfterAFailureAndARedirectIsFollowed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	s.show(signIn)
	s.Click("Email")
	s.Until("offers.length === 1")
	s.answerWith(http.NotFound)
	s.Eval("offers[0].pick()")
	s.Sees("Something went wrong")

	s.Click("Email") // which still has the focus
	s.Until("offers.length === 2")
	s.answerWith(http.RedirectHandler("/?html=Elsewhere", http.StatusSeeOther).ServeHTTP)
	s.Eval("offers[1].pick()")
	s.Sees("Elsewhere")
}

func TestBusyCancelledAndUnsupported(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.show(manager)
	s.Eval(`void (navigator.credentials.create = () => new Promise((_, reject) => { globalThis.cancel = reject; }))`)
	s.Click("Add a passkey")
	s.Sees("Follow your browser’s prompt")
	s.Until(`globalThis.cancel && !control("Add a passkey")`)
	s.Eval(`cancel(new DOMException("", "NotAllowedError"))`)
	s.Sees("That was cancelled")
	s.Until(`!!control("Add a passkey")`)

	s.enroll()
	s.OnEveryPage(`delete globalThis.PublicKeyCredential`)
	s.show(signIn)
	s.Sees("This browser cannot use passkeys")
	s.SeesNo("Sign in with a passkey")
	s.show(manager)
	s.Sees("This browser cannot use passkeys")
	s.SeesNo("Add a passkey")
	s.Click("Remove Your device")
	s.Click("Remove passkey")
	s.Sees("Passkey removed.")
}

func TestFailedListIsNotAnEmptyList(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.answerWith(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<h1>Maintenance</h1>") })
	s.show(manager)
	s.Sees("Something went wrong")
	s.SeesNo("no passkeys")
	s.fault.Store(nil)
	s.Click("Try again")
	s.Sees("You have no passkeys yet")
}

func TestNoSignalAfterAnError(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	onDelete := faults()
	onDelete["Your session has ended"] = http.RedirectHandler("/", http.StatusSeeOther).ServeHTTP
	onDelete["went wrong"] = func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "{}") }
	s.Click("Remove Your device")
	for text, fault := range onDelete {
		s.answerWith(fault)
		s.Click("Remove passkey")
		s.Sees(text)
	}
	s.fault.Store(nil)
	require.NoError(t, s.app.Account.DeleteAll(t.Context(), "ada"))
	s.Click("Remove passkey")
	s.Sees(stillHeld, "You have no passkeys yet")
	require.Equal(t, "[]", s.Eval("signals"))

	s.show(signIn)
	for text, fault := range faults() {
		s.answerWith(fault)
		s.Click("Sign in with a passkey")
		s.Sees(text)
	}
	require.Equal(t, "[]", s.Eval("signals"))
	s.key.Holds(1)
}

func TestUnknownPasskeyIsForgotten(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	require.NoError(t, s.app.Account.DeleteAll(t.Context(), "ada"))

	for _, harmless := range []string{`no-signals`, `second-factor api="/passkeys/second"`} {
		s.show(`<passkey-signin ` + harmless + `></passkey-signin>`)
		s.Until(`screenText().includes("passkey")`)
		s.Press(kb.Tab, kb.Enter)
		s.Until(`/not on any account|could not be verified/.test(screenText())`)
		require.Equal(t, "[]", s.Eval("signals"))
	}
	s.show(signIn)
	s.Click("Sign in with a passkey")
	s.Sees("not on any account")
	s.key.Holds(0)
}

func TestAutofillIsRenewedAndGivesWay(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(c *signin.Config) { c.ChallengeTTL = 3 * time.Second })
	s.enroll()
	s.show(signIn)
	s.Until("offers.length >= 3") // the first challenge has expired by now
	require.Equal(t, "[true,true]", s.Eval("offers.slice(0, 2).map((offer) => offer.signal.aborted)"))
	s.Eval("offers.at(-1).pick()")
	s.Sees("Welcome")

	s.show(signIn)
	s.Until("offers.length > 0")
	s.answerWith(http.NotFound)
	s.Click("Sign in with a passkey")
	s.Sees("Something went wrong")
	s.fault.Store(nil)
	s.Until("offers[0].signal.aborted && !offers.at(-1).signal.aborted")
	s.Eval("offers.at(-1).pick()")
	s.Sees("Welcome")
}

func TestPasswordManagerWhoseMethodsThrow(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(`{
		const broken = () => { throw new TypeError("Illegal invocation"); };
		PublicKeyCredential.prototype.toJSON = PublicKeyCredential.parseCreationOptionsFromJSON = broken;
		for (const name of ["getPublicKey", "getPublicKeyAlgorithm", "getAuthenticatorData", "getTransports"]) AuthenticatorAttestationResponse.prototype[name] = broken;
	}`)
	s.enroll()
	s.show(signIn)
	s.Click("Sign in with a passkey")
	s.Sees("Welcome")
}

// Headless Chromium never completes a conditional create, so this one is turned
// into an ordinary one. The myaccount tests cover the missing user presence.
func TestUpgradeAsksForConditionalMediation(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(`{
		PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true });
		const create = navigator.credentials.create.bind(navigator.credentials);
		globalThis.mediations = [];
		navigator.credentials.create = ({ mediation, ...rest }) => (mediations.push(mediation), create(rest));
	}`)
	s.show(`<passkey-manager upgrade></passkey-manager>`)
	s.Sees("Passkey added.", "Your device")
	require.Equal(t, `["conditional"]`, s.Eval("mediations"))

	const upgrade = `document.querySelector("passkey-manager").client.upgrade()`
	require.Equal(t, "null", s.Eval(upgrade), "already enrolled")
	s.answerWith(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"options":{}}`) })
	require.Equal(t, "null", s.Eval(upgrade), "the server did not opt in")
	require.Equal(t, "2", s.Eval("mediations.length"))
}

func TestStringsThemeAndEvents(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	s.Eval(`void (document.querySelector("passkey-manager").strings = { add: "<b>Neu</b>", removeLabel: "{name} entfernen" })`)
	s.Until(`!!control("Your device entfernen")`)
	s.Eval(`document.body.style.setProperty("--passkey-accent", "rgb(1, 2, 3)")`)
	require.Equal(t, `"rgb(1, 2, 3)"`, s.Eval(`getComputedStyle(control("<b>Neu</b>")).backgroundColor`))

	s.show(signIn)
	s.Eval(`addEventListener("passkey-signin", (event) => { event.preventDefault(); globalThis.answer = event.detail; })`)
	s.Click("Sign in with a passkey")
	s.Sees("You are signed in.")
	require.Equal(t, "true", s.Eval("answer.userVerified"))
}

func TestInvalidStateMeansEnrolledOnlyAtEnrollment(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(`navigator.credentials.get = navigator.credentials.create = async () => { throw new DOMException("", "InvalidStateError") }`)
	s.show(manager)
	s.Click("Add a passkey")
	s.Sees("already has a passkey")
	s.show(signIn)
	s.Click("Sign in with a passkey")
	s.Sees("No passkey was used")
}
