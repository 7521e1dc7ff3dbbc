package browser_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"
)

// part is an expression for the elements with that part.
func part(name string) string {
	return `everything().filter((e) => e.matches("[part~=` + name + `]"))`
}

const alerts = `everything().filter((e) => e.matches("[role=alert]:not(:empty)"))`

func TestAnInvitationWhoseHelpStaysInReach(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	help := []string{"A passkey is a digital key", "no password to remember", "kept in your password manager"}
	h.show(`<passkey-manager no-add></passkey-manager>`)
	h.Sees("You have no passkeys yet")
	require.Equal(t, `"You have no passkeys yet."`, h.Eval("screenText().trim()"))

	h.show(manager)
	h.Sees(help...)
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
	h.SeesNo(help[0])
	h.Click("About passkeys")
	h.Sees(help...)
}

func TestEachKindHasItsSymbolAndPlainWords(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.seed()
	h.show(manager)
	h.Sees("Work laptop", "Your device")
	require.JSONEq(t, `["Apple Passwords", "Password manager", "Work laptop", "Phone or tablet", "Security key"]`, h.Eval(part("name")+".map((e) => e.innerText)"))
	require.JSONEq(t, `["Synced", "Not synced yet", "On one device only", "On one device only", "On this key only"]`, h.Eval(part("badge")+".map((e) => e.innerText)"))
	require.Equal(t, "[0,0,2,3,4]", h.Eval(part("symbol")+`.map((e) => e.innerHTML).map((symbol, _, all) => all.indexOf(symbol))`))

	h.answer("/logo.svg", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "image/svg+xml")
		fmt.Fprint(w, `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>`)
	})
	h.answer("/missing.svg", http.NotFound)
	h.Eval(`void (document.querySelector("passkey-manager").logos = {
		"AB000000-0000-0000-0000-000000000000": "/logo.svg", "00000000-0000-0000-0000-000000000000": "/missing.svg" })`)
	h.Until(part("symbol") + `.map((e) => e.firstChild.naturalWidth ?? e.firstChild.localName).join() === "9,svg,svg,svg,svg"`)
}

func TestAMessageIsBesideWhatItIsAbout(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.seed()
	h.Screen(360, 480, "light")
	h.show(manager)
	h.Click("Rename Apple Passwords")
	h.Eval(`void (globalThis.regions = everything().filter((e) => e.matches("[role=status], [role=alert]")))`)
	h.Press(strings.Repeat("n", 129))
	h.Click("Save")
	h.Sees("at most 128")
	require.Equal(t, `["Name","true",true]`, h.Eval(`[label(focused()), focused().ariaInvalid, focused().ariaDescribedByElements[0].innerText.includes("at most 128")]`))
	require.Equal(t, "[true,true]", h.Eval(`[focused(), ...`+alerts+`].map((e) => e.getBoundingClientRect()).map(({ top, bottom }) => top >= 0 && bottom <= innerHeight)`))

	h.Press("\b")
	require.Equal(t, "null", h.Eval("focused().ariaInvalid"))
	h.Press(kb.Enter)
	h.Until(part("item") + `[0].innerText.includes("Passkey renamed.")`)
	require.Equal(t, "true", h.Eval(`regions.some((e) => e.innerText === "Passkey renamed.")`), "a live region that was there before")
	require.Equal(t, "true", h.Eval("document.documentElement.scrollWidth <= innerWidth"))
}

func TestWhatIsNoErrorIsNotShownAsOne(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(`<passkey-signin signin-url="/password"></passkey-signin>`)
	h.Click("Sign in with a passkey")
	h.Sees("No passkey was used. If you have none yet, sign in another way")
	require.Equal(t, `[0,"/password"]`, h.Eval(`[`+alerts+`.length, control("Sign in another way").pathname]`))

	h.enroll()
	h.stale.Store(true)
	h.Click("Add a passkey")
	h.Sees("confirm that it is you", "Confirm with a passkey")
	require.Equal(t, `["message notice"]`, h.Eval(alerts+".map((e) => e.className)"), "announced at once, but not red")
}

func TestGoingBackAfterASignIn(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.show(signIn)
	h.Eval(`addEventListener("pageshow", (event) => { globalThis.restored = event.persisted; })`)
	h.Click("Sign in with a passkey")
	h.Sees("Welcome")
	h.Eval("void setTimeout(() => history.back())")
	h.Until(`globalThis.restored && !!control("Sign in with a passkey") && !offers.at(-1).signal.aborted`)
	h.SeesNo("You are signed in")
}

func TestAutofillInAShadowRoot(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.show(`<div><template shadowrootmode="open"><input aria-label="Email" autocomplete="username webauthn"></template></div>
		<passkey-signin redirect="/?html=Welcome"></passkey-signin>`)
	h.Until("offers.length === 1")
	h.answer("/passkeys/signin/verify", http.NotFound)
	h.Eval("offers[0].pick()")
	h.Sees("Something went wrong")
	h.faults.Clear()
	h.Click("Email")
	h.Until("offers.length === 2")
	h.Eval("offers[1].pick()")
	h.Sees("Welcome")
}
