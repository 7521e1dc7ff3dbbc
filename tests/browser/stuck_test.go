package browser_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
)

const (
	// deafExtension never answers a prompt, and ignores its signal. The page's "asked" lists the prompts.
	deafExtension = `globalThis.asked = [];
		navigator.credentials.get = navigator.credentials.create = (options) => new Promise(() => asked.push(options));`
	// holdLongTimers keeps the timers of over a minute, for the test to run, in the page's "timers".
	holdLongTimers = `{
		globalThis.timers = [];
		const wait = setTimeout;
		globalThis.setTimeout = (f, ms, ...rest) => (ms > 60000 ? -timers.push({ f, ms }) : wait(f, ms, ...rest));
	}`
	newcomer = `<form><input type="hidden" name="user" value="bob"><passkey-signup redirect="/slow"></passkey-signup></form>`
)

func TestAPromptThatNeverEndsCanBeCancelledAndEndsWithItsChallenge(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(holdLongTimers)
	escapes := func(markup, button string) {
		t.Helper()
		h.show(markup)
		h.Eval("(() => {" + deafExtension + "})()")
		h.Click(button)
		h.Until("asked.length === 1")
		h.Click("Cancel")
		h.Until(`/cancelled|No passkey was used/.test(screenText()) && asked[0].signal.aborted && label(focused()) === "` + button + `"`)

		h.Click(button)
		h.Until("asked.length === 2")
		require.Equal(t, "true", h.Eval("timers.at(-1).ms === asked[1].publicKey.timeout"))
		h.Eval("timers.at(-1).f()")
		h.Until(`/cancelled|No passkey was used/.test(screenText()) && asked[1].signal.aborted && !control("Cancel") && !!control("` + button + `")`)
	}
	token, err := h.service.Invite(t.Context(), passkeys.User{ID: "bob"}, time.Hour)
	require.NoError(t, err)
	escapes(`<passkey-signin></passkey-signin>`, "Sign in with a passkey")
	escapes(manager, "Add a passkey")
	escapes(prompt, "Add a passkey")
	escapes(newcomer, signUpButton)
	escapes(`<passkey-signup token="`+token+`"></passkey-signup>`, linkButton)
	require.Empty(t, h.stored("ada"))
	require.Empty(t, h.stored("bob"))

	h.enroll()
	escapes(`<form action="/done"><button>Pay</button><passkey-confirm></passkey-confirm></form>`, "Pay")
	require.Empty(t, h.bodies("/done"))

	h.stale.Store(true)
	h.show(manager)
	h.Eval("(() => {" + deafExtension + "})()")
	h.Click("Add a passkey")
	h.Click("Confirm with a passkey")
	h.Click("Cancel")
	h.Sees("That was cancelled")
}

func TestAPasskeyThatComesAfterCancelIsWithdrawn(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(manager)
	h.Eval(`((create) => {
		navigator.credentials.create = ({ publicKey }) => create({ publicKey }).then((made) => new Promise((resolve) => { globalThis.answer = () => resolve(made); }));
	})(navigator.credentials.create)`)
	h.Click("Add a passkey")
	h.Until("!!globalThis.answer")
	h.Click("Cancel")
	h.key.Holds(1)
	h.Eval("answer()")
	h.key.Holds(0)
	require.Empty(t, h.stored("ada"))
}

func TestResultsThatThrowWhenReadStopNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(`{
		const sealed = new Proxy({}, { get() { throw new Error("Permission denied to access property"); } });
		PublicKeyCredential.prototype.getClientExtensionResults = AuthenticatorAttestationResponse.prototype.getTransports = () => sealed;
	}`)
	h.enroll()
	h.show(signIn)
	h.Click("Sign in with a passkey")
	h.Sees("Welcome")
	h.show(newcomer)
	h.Click(signUpButton)
	h.Until(`location.pathname === "/slow"`)
	require.Len(t, h.stored("bob"), 1)
}

func TestAClickWhileTheNextPageLoadsIsIgnored(t *testing.T) {
	t.Parallel()
	const (
		slowSignIn = `<passkey-signin redirect="/slow"></passkey-signin>`
		ownWay     = `addEventListener("passkey-signin", (event) => { event.preventDefault(); location.assign("/slow"); })`
	)
	for name, c := range map[string]struct{ markup, button, script, options string }{
		"sign-in":            {slowSignIn, "Sign in with a passkey", "0", "/passkeys/signin/options"},
		"sign-up":            {newcomer, signUpButton, "0", "/passkeys/signup/options"},
		"the page's own way": {slowSignIn, "Sign in with a passkey", ownWay, "/passkeys/signin/options"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.enroll()
			// DevTools cannot reach a page that is being left, so the page clicks by itself, and
			// then lets the next one load.
			clicked := make(chan struct{})
			h.answer("/clicked", func(http.ResponseWriter, *http.Request) { close(clicked) })
			h.answer("/slow", func(w http.ResponseWriter, r *http.Request) {
				select {
				case <-clicked:
					h.routes.ServeHTTP(w, r)
				case <-r.Context().Done():
				}
			})
			h.show(c.markup)
			h.Eval(c.script)
			h.Eval(`addEventListener("beforeunload", () => setTimeout(() => {
				everything().find((e) => e.matches("button")).click();
				sessionStorage.shown = screenText();
				fetch("/clicked");
			}), { once: true })`)
			h.Click(c.button)
			h.Until(`location.pathname === "/slow"`)
			require.Contains(t, h.Eval("sessionStorage.shown"), "You are signed in.")
			require.Len(t, h.bodies(c.options), 1)
		})
	}
}

func TestAPageThatStaysCanSignInAgain(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.show(`<passkey-signin redirect="#home"></passkey-signin>`)
	h.Click("Sign in with a passkey")
	h.Until(`location.hash === "#home"`)
	require.Equal(t, "true", h.Eval(`!!control("Sign in with a passkey")`))
	h.Press(kb.Enter)
	h.Until("prompts.length === 2")
}
