package browser_test

import (
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/browsertest"
	"github.com/passkeys/passkeys/tests/testenv"
)

// seed gives ada one passkey of each kind.
func (h *host) seed() {
	h.t.Helper()
	day := func(month time.Month, day int) time.Time { return time.Date(2026, month, day, 12, 0, 0, 0, time.UTC) }
	for i, c := range []store.Credential{
		{Name: "Apple Passwords", AAGUID: store.AAGUID{0xab}, BackupEligible: true, BackupState: true, LastUsedAt: day(12, 18)},
		{BackupEligible: true},
		{Nickname: "Work laptop", Transports: []string{"internal"}, UserVerified: true, LastUsedAt: day(11, 30)},
		{Transports: []string{"hybrid"}, UserVerified: true},
		{Transports: []string{"usb"}},
	} {
		c.ID, c.UserID, c.CredentialID, c.CreatedAt = store.NewID(), "ada", []byte{byte(i)}, day(3, 20+i)
		c.UserHandle, c.AttestationFormat = []byte("ada"), "none"
		require.NoError(h.t, h.store.Create(h.t.Context(), c, 0))
	}
}

// looks are the ways in which each state is checked. The last page is dark and does not say so.
var looks = []struct {
	name, lang, dir, style string
	width                  int64
}{
	{"light", "en", "ltr", "", 640},
	{"dark", "en", "ltr", "color-scheme: dark; background: #14161b; color: #eceef2", 640},
	{"narrow", "en", "ltr", "", 360},
	{"german", "de", "ltr", "", 360},
	{"arabic", "ar", "rtl", "", 360},
	{"unmarked", "en", "ltr", "background: #222; color: #ddd", 360},
}

// inspect waits for the text, and checks in each look that axe finds nothing and that nothing overflows.
func (h *host) inspect(state, text string) {
	h.t.Helper()
	h.Sees(text)
	for _, look := range looks {
		h.Screen(look.width, 900, "light")
		h.Eval(fmt.Sprintf(`void Object.assign(document.documentElement, { lang: %q, dir: %q, style: "font: 16px/1.5 system-ui, sans-serif;" + %q })`, look.lang, look.dir, look.style))
		h.Until(fmt.Sprintf(`screenText().includes(%q) === %t`, text, look.lang == "en"))
		require.Equal(h.t, "[]", h.Eval(`axe.run("main", { preload: false, resultTypes: ["violations"] })
			.then(({ violations }) => violations.flatMap(({ id, nodes }) => nodes.map((node) => id + node.failureSummary + node.html)))`), "%s, %s", state, look.name)
		require.Equal(h.t, "true", h.Eval("document.documentElement.scrollWidth <= innerWidth"), "%s, %s", state, look.name)
		if browsertest.TakesScreenshots() {
			height, err := strconv.ParseInt(h.Eval("Math.ceil(document.body.offsetHeight) + 32"), 10, 64)
			require.NoError(h.t, err)
			h.Screen(look.width, height, "light")
			h.Screenshot(state + "-" + look.name)
		}
	}
	h.Screen(900, 900, "light")
}

// installing keeps parallel tests from running npm in one folder at once.
var installing sync.Mutex

func (h *host) loadAxe() {
	h.t.Helper()
	installing.Lock()
	defer installing.Unlock()
	testenv.InstallPackages(h.t, ".")
	axe, err := os.ReadFile("node_modules/axe-core/axe.min.js")
	require.NoError(h.t, err)
	h.OnEveryPage(string(axe))
}

func TestEveryStateOfALinkAndOfAMisconfiguredPageIsAccessible(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.loadAxe()
	show := func(markup string) { h.show("<main>" + markup + "</main>") }
	follow := func(token string) { show(`<passkey-signup token="` + token + `"></passkey-signup>`) }

	h.answer(linkOptions, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	follow("slow")
	h.inspect("link-checking", linkButton)
	h.faults.Clear()
	follow("used")
	h.inspect("link-used", askAgain)
	follow(h.invite("bob@app.example"))
	h.inspect("link-invitation", "This link signs you in")
	follow(h.recovery("ada", "ada.augusta.king.countess.of.lovelace@analytical-engine.example"))
	h.inspect("link-recovery", othersStop)
	h.loseAnswer(linkVerify)
	h.Click(linkButton)
	h.inspect("link-unfinished", mustFinish)
	h.Click(finishButton)
	h.inspect("link-may-be-done", mayBeSaved)
	token := h.invite("ada")
	follow(token)
	h.inspect("link-has-passkey", "already has a passkey")
	show(`<passkey-signup signin-url="/signin" token="` + token + `"></passkey-signup>`)
	h.inspect("link-has-passkey-linked", "already has a passkey")

	for i, name := range []string{"Imported key", "Imported phone"} {
		c := store.Credential{ID: store.NewID(), UserID: "ada", UserHandle: []byte("ada"), CredentialID: []byte{byte(i)}, Nickname: name, UserVerified: true, CreatedAt: time.Now()}
		require.NoError(t, h.store.Create(t.Context(), c, 0))
	}
	show(linkedManager)
	h.Click("Add a passkey")
	h.inspect("manager-has-one", "This device already has")
	h.stale.Store(true)
	h.Click("Add a passkey")
	h.inspect("manager-add-step-up", "Confirm with a passkey")
	h.answer(myaccount.DefaultPrefix, reply(401, `{"errorCode":"E0000011"}`))
	show(linkedManager)
	h.inspect("manager-signed-out", "Your session has ended")

	show(bareSignIn)
	h.Eval(`globalThis.refuse = "get"`)
	h.Click(signInButton)
	h.inspect("signin-none-alone", "No passkey was used")
	h.forbid()
	show(bareSignIn)
	h.Click(signInButton)
	h.inspect("signin-turned-off", turnedOff)
	h.leaveLocalhost()
	show(bareSignIn)
	h.inspect("signin-insecure", needsHTTPS)
}

func TestEveryStateIsAccessible(t *testing.T) {
	t.Parallel()
	var hasPassword atomic.Bool
	h := newHost(t, keepsLastUnless(&hasPassword))
	h.loadAxe()
	show := func(markup string) { h.show("<main>" + markup + "</main>") }
	refuse := func(kind string) { h.Eval(`globalThis.refuse = "` + kind + `"`) }
	refusal := func(check string) http.HandlerFunc {
		return reply(400, `{"errorCode":"E0000001","errorSummary":"Api validation failed: `+check+`"}`)
	}
	broken := reply(500, `{"errorCode":"E0000009"}`)

	show(`<passkey-manager no-add></passkey-manager>`)
	h.inspect("manager-none", "no passkeys yet")
	show(linkedManager)
	h.inspect("manager-invites", "Sign in faster")
	show(`<passkey-prompt signin-url="/signin"></passkey-prompt>`)
	h.inspect("prompt-invites", "Not now")
	h.stale.Store(true)
	h.Click("Add a passkey")
	h.inspect("prompt-step-up", "Sign in again")
	h.stale.Store(false)
	h.HoldCreate()
	h.Click("Add a passkey")
	h.inspect("prompt-waiting", "Follow your browser")
	h.Until("!!globalThis.letCreate")
	h.Eval("letCreate()")
	h.inspect("prompt-added", "Passkey added.")

	show(linkedManager)
	h.Click("Rename Your device")
	h.Press(strings.Repeat("n", 129), kb.Enter)
	h.inspect("manager-bad-name", "at most 128")
	h.Type("Name", "Laptop"+kb.Enter)
	h.Click("About passkeys")
	h.inspect("manager-renamed", "Passkey renamed.")
	h.Click("About passkeys")
	h.Click("Remove Laptop")
	h.inspect("manager-last", lastPasskey)
	hasPassword.Store(true)
	h.Click("Remove Laptop")
	h.inspect("manager-remove", "Remove this passkey?")
	h.stale.Store(true)
	h.Click("Remove passkey")
	h.inspect("manager-step-up", "Confirm with a passkey")

	show(`<form><button>Pay</button><passkey-confirm signin-url="/signin"></passkey-confirm></form>`)
	h.Eval(`addEventListener("passkey-confirm", (event) => event.preventDefault())`)
	h.inspect("confirm", "You will be asked")
	refuse("get")
	h.Click("Pay")
	h.inspect("confirm-cancelled", "That was cancelled")
	refuse("")
	h.Click("Pay")
	h.inspect("confirm-done", "You have confirmed")

	show(`<passkey-signin signin-url="/signin"></passkey-signin>`)
	h.Eval(`addEventListener("passkey-signin", (event) => event.preventDefault())`)
	h.inspect("signin", "Sign in with a passkey")
	refuse("get")
	h.Click("Sign in with a passkey")
	h.inspect("signin-none", "No passkey was used")
	refuse("")
	h.Click("Sign in with a passkey")
	h.inspect("signin-done", "You are signed in")
	h.answer("/passkeys/signin/verify", broken)
	show(`<passkey-signin second-factor signin-url="/signin"></passkey-signin>`)
	h.Click("Use your passkey or security key")
	h.inspect("signin-failed", "Something went wrong")
	h.answer("/passkeys/signin/verify", refusal("userVerification"))
	h.Click("Use your passkey or security key")
	h.inspect("signin-no-pin", needsPIN)
	h.answer("/passkeys/signin/verify", refusal("origin"))
	h.Click("Use your passkey or security key")
	h.inspect("signin-wrong-origin", wrongAddress)

	show(`<form><input type="hidden" name="user" value="ada"><passkey-signup></passkey-signup></form>`)
	h.inspect("signup", signUpButton)
	h.Click(signUpButton)
	h.inspect("signup-refused", "already has a passkey")

	h.seed()
	h.key.Unplug()
	h.AddSecurityKey()
	show(manager)
	h.Click("Add a passkey")
	h.inspect("manager-twins", "Give it a name")
	h.Type("Name", "Spare"+kb.Enter)
	h.inspect("manager-list", "Passkey renamed.")
	h.Click("Remove Spare")
	h.Click("Remove passkey")
	h.inspect("manager-still-held", stillHeld)
	h.answer(startEnrollment, refusal("other account"))
	h.Click("Add a passkey")
	h.inspect("manager-other-account", otherAccount)

	h.answer(myaccount.DefaultPrefix, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	show(manager)
	h.inspect("manager-loading", "Loading your passkeys")
	h.answer(myaccount.DefaultPrefix, broken)
	show(manager)
	h.inspect("manager-failed", "Something went wrong")

	h.OnEveryPage(`delete globalThis.PublicKeyCredential`)
	show(`<passkey-signin></passkey-signin><passkey-signup></passkey-signup><passkey-prompt></passkey-prompt>`)
	h.inspect("unsupported", "This browser cannot")

	h.Eval(`document.querySelector("passkey-signin").shadowRoot.append(document.createElement("button"))`)
	require.Contains(t, h.Eval(`axe.run("main", { preload: false }).then(({ violations }) => violations.map(({ id }) => id))`), "button-name", "axe sees into the elements")
}

func TestEveryStateAfterAFaultIsAccessible(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone)
	h.loadAxe()
	show := func(markup string) { h.show("<main>" + markup + "</main>") }

	for _, c := range [][3]string{{"OperationError", "other-prompt", closePrompt}, {"NotReadableError", "not-saved", notSaved}} {
		show(manager)
		h.rejectWith(c[0])
		h.Click("Add a passkey")
		h.inspect("manager-"+c[1], c[2])
	}
	show(bareSignIn)
	h.rejectWith("NotReadableError")
	h.Click(signInButton)
	h.inspect("signin-not-read", notRead)

	giveUp := h.stall(myaccount.DefaultPrefix)
	// On a busy machine, the inspection could outlast the request's time limit.
	h.OnEveryPage(`{ const wait = setTimeout; globalThis.setTimeout = (f, ms, ...rest) => (ms === 30000 ? 0 : wait(f, ms, ...rest)); }`)
	show(prompt)
	h.Eval(makeUndiscoverable)
	h.Click("Add a passkey")
	h.inspect("prompt-sending", awaitsServer)
	giveUp()
	h.inspect("prompt-second-step", "cannot sign you in by itself")

	show(manager)
	h.Click("Rename Your device")
	require.NoError(t, h.service.DeleteAll(t.Context(), "ada"))
	h.Click("Save")
	h.inspect("manager-gone", "no longer on your account")

	h = newHost(t, byName)
	h.loadAxe()
	show(prompt)
	h.Eval(makeUndiscoverable)
	h.Click("Add a passkey")
	h.inspect("prompt-by-name", "enter your username")
}
