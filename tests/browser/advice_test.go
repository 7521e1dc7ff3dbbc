package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

const (
	payForm      = `<form action="/done"><button>Pay</button><passkey-confirm></passkey-confirm></form>`
	needsPIN     = "Set up a PIN or screen lock"
	wrongAddress = "Passkeys do not work at this web address"
	lastPasskey  = "This is the last passkey"
	stillHeld    = "may still hold it"
	recordErrors = `globalThis.errors = []; console.error = (text) => errors.push(text);`
)

func TestTwoKeysOfOneModelAreToldApart(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(manager)
	add := func() {
		h.key.Unplug()
		h.key = h.AddSecurityKey()
		h.Click("Add a passkey")
	}
	add()
	h.Sees("Passkey added.")
	h.SeesNo("Give it a name")
	add()
	h.Sees("Give it a name")
	h.Press(kb.Escape)
	h.Until(`label(focused()) === "Rename Security key (2)" && !!control("Remove Security key") && !!control("Remove Security key (2)")`)
	require.Regexp(t, `Security key \(2\).*Added .*\d:\d\d`, h.Eval(part("item")+"[1].innerText"))

	add()
	h.Sees("Give it a name")
	h.Press("Spare", kb.Enter)
	h.Sees("Passkey renamed.")
	require.Equal(t, "Spare", h.stored("ada")[2].Nickname)
}

func TestAKeyWithNoPINIsToldWhatToDo(t *testing.T) {
	t.Parallel()
	h := newHost(t, func(c *passkeys.Config) {
		c.Account = func(c *myaccount.Config) { c.UserVerification = myaccount.Required }
	})
	h.enroll()
	h.key.SkipVerification()
	for markup, button := range map[string]string{signIn: "Sign in with a passkey", payForm: "Pay"} {
		h.show(markup)
		h.Click(button)
		h.Sees(needsPIN)
	}
	require.Empty(t, h.bodies("/done"))

	h.key.Unplug()
	h.AddU2FKey()
	h.show(manager)
	h.Eval(`((create) => { // as a browser that does not insist
		navigator.credentials.create = (options) => create({ ...options, publicKey: { ...options.publicKey, authenticatorSelection: {} } });
	})(navigator.credentials.create)`)
	h.Click("Add a passkey")
	h.Sees(needsPIN)
	require.Len(t, h.stored("ada"), 1)
}

func TestAPageAtTheWrongOriginInvitesNoRetry(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.OnEveryPage(recordErrors)
	home, other := h.url, httptest.NewServer(h)
	t.Cleanup(other.Close)
	otherPort := strings.Replace(other.URL, "127.0.0.1", "localhost", 1)
	refuses := func(markup, button string) {
		t.Helper()
		h.show(markup)
		h.Click(button)
		h.Sees(wrongAddress)
		require.NotContains(t, h.Eval("screenText()"), "ry again")
		require.Contains(t, h.Eval("errors.at(-1)"), "Config.Origin")
		require.Contains(t, h.Eval("errors.at(-1)"), h.url)
	}

	h.url = otherPort
	refuses(signIn, "Sign in with a passkey")
	refuses(payForm, "Pay")
	refuses(newcomer, signUpButton)
	h.key.Holds(1) // ada's, and not bob's
	h.key.Unplug()
	h.key = h.AddPlatformAuthenticator()
	refuses(manager, "Add a passkey")
	h.key.Holds(0)

	h.answer(startEnrollment, func(w http.ResponseWriter, r *http.Request) { // a proxy that changes Host, and drops a header
		r.Host = "app.internal"
		r.Header.Del("Sec-Fetch-Site")
		h.routes.ServeHTTP(w, r)
	})
	refuses(manager, "Add a passkey")

	h.url = other.URL // the browser itself refuses an IP address
	refuses(signIn, "Sign in with a passkey")

	// A page cannot tell a refusal by CORS from a lost connection, so only the console says more.
	h.url = otherPort
	h.answer("/page", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Del("Content-Security-Policy")
		h.routes.ServeHTTP(w, r)
	})
	h.show(`<passkey-signin api="` + home + `/passkeys/signin"></passkey-signin>`)
	h.Click("Sign in with a passkey")
	h.Sees("could not be reached")
	require.Contains(t, h.Eval("errors"), "Config.Origin")
	require.Len(t, h.stored("ada"), 1)
	require.Empty(t, h.stored("bob"))
}

func keepsLastUnless(hasPassword *atomic.Bool) func(*passkeys.Config) {
	return func(c *passkeys.Config) {
		c.Account = func(c *myaccount.Config) {
			c.KeepLast = func(*http.Request, myaccount.User) (bool, error) { return !hasPassword.Load(), nil }
		}
	}
}

func TestTheLastPasskeyIsKeptAtTheFirstClick(t *testing.T) {
	t.Parallel()
	var hasPassword atomic.Bool
	h := newHost(t, keepsLastUnless(&hasPassword))
	keeps := func() {
		t.Helper()
		h.Click("Remove Your device")
		h.Sees(lastPasskey)
		require.Equal(t, `[false,"Remove Your device"]`, h.Eval(`[!!control("Remove passkey"), label(focused())]`))
		require.Len(t, h.stored("ada"), 1)
	}
	h.enroll()
	keeps()

	h.key.Unplug()
	h.AddPasswordManager()
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
	h.show(manager)
	h.Click("Remove Password manager")
	h.Click("Remove passkey")
	h.Sees("Passkey removed.")
	keeps()

	h.show(manager)
	keeps()
	h.answer(myaccount.DefaultPrefix, http.NotFound)
	h.Click("Remove Your device")
	h.Click("Cancel") // with no fresh answer, the question is asked
	h.faults.Clear()
	hasPassword.Store(true)
	h.Click("Remove Your device")
	h.Click("Remove passkey")
	h.Sees("Passkey removed.")
	require.Empty(t, h.stored("ada"))
}

func TestARemovalSaysWhenTheDeviceWasNotTold(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.seed()
	remove := func(markup, script, name string) string {
		h.show(markup)
		h.Eval(script)
		h.Click("Remove " + name)
		h.Click("Remove passkey")
		h.Sees("Passkey removed.")
		return h.Eval("screenText()")
	}
	require.NotContains(t, remove(manager, "0", "Apple Passwords"), stillHeld)
	require.Contains(t, remove(manager, "delete PublicKeyCredential.signalUnknownCredential", "Work laptop"), stillHeld)
	require.Contains(t, remove(`<passkey-manager no-signals></passkey-manager>`, "0", "Password manager"), stillHeld)
	require.Contains(t, remove(manager, "0", "Security key"), stillHeld, "no signal reaches a key in a drawer")
}

func TestWordsBeforeAPrompt(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(prompt)
	h.Sees("on your other devices")
	h.show(payForm)
	h.Sees("You will be asked to confirm with your passkey.")
	h.Click("Pay")
	h.Sees("To go on, confirm")
	h.SeesNo("You will be asked")
}

func TestANicknameThatShowsNothingIsBlank(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	rename := func(title, typed string) string {
		h.Click("Rename " + title)
		h.Eval(fmt.Sprintf("focused().value = %q", typed))
		h.Click("Save")
		h.Sees("Passkey renamed.")
		return h.stored("ada")[0].Nickname
	}
	for _, blank := range []string{"\u200b", " \u2060\u200d ", "\u3164", "\u2800", "\u00ad\ufe0f\u202e"} {
		require.Empty(t, rename("Your device", blank))

		old := h.stored("ada")[0] // as an earlier release, or the API, stores it
		old.Nickname = blank
		require.NoError(t, h.store.Update(t.Context(), old))
		h.show(manager)
		require.Equal(t, `"Your device"`, h.Until(part("name")+"[0]?.innerText"))
		require.Equal(t, 1, strings.Count(h.Eval("screenText()"), "Your device"))
	}
	const joined = "👩\u200d💻"
	require.Equal(t, joined, rename("Your device", joined))
}
