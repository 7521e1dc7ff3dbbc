package browser_test

import (
	"net/http"
	"slices"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
)

const (
	linkedManager = `<passkey-manager signin-url="/signin?lang=en"></passkey-manager>`
	guardedForm   = `<form id="pay" method="post" action="/done"><input aria-label="Sum" name="sum" required>
		<button name="when" value="now">Now</button><button name="when" value="later">Later</button></form>
		<passkey-confirm form="pay" signin-url="/signin" return-param="next"></passkey-confirm>`
	confirmOptions = "/passkeys/confirm/options"
)

// keepsNone turns sign-up off, and with it the rule that an account keeps its last passkey.
func keepsNone(c *passkeys.Config) { c.Applicant, c.CreateUser = nil, nil }

// leadsBack checks that the link to sign in names this page in that parameter.
func (h *host) leadsBack(parameter string) {
	h.t.Helper()
	h.Until(`new URL(control("Sign in again").href).searchParams.get("` + parameter + `") === location.pathname + location.search`)
}

func TestManagerConfirmsAndFinishesARename(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone)
	h.enroll()
	h.stale.Store(true)
	h.show(linkedManager)
	h.Click("Remove Your device")
	h.Click("Remove passkey")
	h.Sees("Confirm with a passkey")
	h.Click("Cancel")
	h.SeesNo("onfirm")

	h.Click("Rename Your device")
	h.Press("Laptop", kb.Enter)
	h.Until(`label(focused()) === "Confirm with a passkey"`)
	require.Equal(t, "[]", h.Eval("prompts"))
	h.Eval(`globalThis.refuse = "get"`)
	h.Press(kb.Enter)
	h.Sees("That was cancelled")
	h.leadsBack("return_to")
	require.Empty(t, h.stored("ada")[0].Nickname)

	h.Eval(`globalThis.refuse = ""`)
	h.Click("Confirm with a passkey")
	h.Sees("Passkey renamed.")
	require.Equal(t, "Laptop", h.stored("ada")[0].Nickname)
}

func TestASecondPromptThatNeedsAClickGetsOne(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.stale.Store(true)
	h.Eval(`globalThis.refuse = "create"`)
	h.Click("Add a passkey")
	h.Click("Confirm with a passkey")
	h.Sees("Now add your passkey")
	h.key.Unplug()
	h.AddSecurityKey()
	h.Eval(`globalThis.refuse = ""`)
	h.Press(kb.Enter)
	h.Sees("Passkey added.")
	require.Len(t, h.stored("ada"), 2)
}

func TestAConfirmationThatDoesNotHelpIsNotAskedForAgain(t *testing.T) {
	t.Parallel()
	h := newHost(t, func(c *passkeys.Config) {
		c.StartSession = func(w http.ResponseWriter, r *http.Request, _ string) error {
			http.Redirect(w, r, "/", http.StatusSeeOther)
			return nil
		}
	})
	h.enroll()
	h.stale.Store(true)
	h.Click("Add a passkey")
	h.Click("Confirm with a passkey")
	h.Sees("Sign out, sign in again", "Add a passkey")
	require.Len(t, h.bodies("/passkeys/confirm/verify"), 1)

	h.Eval(`addEventListener("passkey-error", (event) => { event.preventDefault(); globalThis.reason = event.detail.reason; })`)
	h.Click("Add a passkey")
	h.Until(`globalThis.reason === "stepUp" && !!control("Add a passkey")`)
	h.SeesNo("onfirm")
}

func TestWithNoWayToConfirmTheUserSignsInAgain(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	fallsBack := func() {
		t.Helper()
		h.stale.Store(true)
		h.show(linkedManager)
		h.Click("Add a passkey")
		h.leadsBack("return_to")
		require.Contains(t, h.Eval(`control("Sign in again").href`), "/signin?lang=en&")
		require.Equal(t, "[false,0]", h.Eval(`[!!control("Confirm with a passkey"), prompts.length]`))

		h.show(guardedForm)
		h.Type("Sum", "5"+kb.Enter)
		h.Sees("To go on, confirm that it is you.")
		h.leadsBack("next")
		require.Equal(t, "[]", h.Eval("prompts"))
		require.Empty(t, h.bodies("/done"))
	}
	fallsBack() // with no passkey
	h.show(manager)
	h.Click("Add a passkey")
	h.Sees("confirm that it is you. Sign out, sign in again")

	h.stale.Store(false)
	h.enroll()
	for _, noRoute := range []http.HandlerFunc{
		http.NotFound, http.RedirectHandler("/", http.StatusFound).ServeHTTP, reply(200, "<h1>Home</h1>"), reply(200, `{"ok":true}`), reply(403, "No"),
	} {
		h.answer(confirmOptions, noRoute)
		fallsBack()
	}

	h.answer(confirmOptions, reply(401, `{"errorCode":"E0000011"}`))
	h.Click("Now")
	h.Sees("Your session has ended. Sign in again")
}

func TestAFormIsSubmittedOnceAfterTheConfirmation(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.stale.Store(true)
	h.show(guardedForm)
	h.Eval(`document.forms[0].addEventListener("submit", () => { sessionStorage.submits = 1 + Number(sessionStorage.submits ?? 0); })`)
	h.Click("Later")
	h.Until(`label(focused()) === "Sum"`)
	require.Empty(t, h.bodies(confirmOptions), "the form is not valid")

	h.Type("Sum", "5")
	h.Eval(`globalThis.refuse = "get"`)
	h.Click("Now")
	h.Sees("That was cancelled")
	require.Empty(t, h.bodies("/done"))

	h.Eval(`globalThis.refuse = "", control("Later").click(), control("Now").click()`)
	h.Sees("Posted")
	require.Equal(t, []string{"sum=5&when=later"}, h.bodies("/done"))
	require.Equal(t, `"1"`, h.Eval("sessionStorage.submits"))
	require.False(t, h.stale.Load())
}

func TestNoAddLeavesTheRest(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone)
	h.enroll()
	h.show(`<passkey-manager no-add></passkey-manager>`)
	h.Sees("Your device", "Remove")
	h.SeesNo("Add a passkey")
	h.Click("Remove Your device")
	h.Click("Remove passkey")
	h.Until(`focused().matches("[part=empty]")`)
	require.Empty(t, h.stored("ada"))
}

func TestAFormThatThePageAlsoHoldsBackIsConfirmedOnce(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.show(`<form method="post" action="/done"><button>Pay</button><passkey-confirm></passkey-confirm><passkey-confirm></passkey-confirm></form>`)
	h.Eval(`document.forms[0].addEventListener("submit", (event) => {
		event.preventDefault();
		setTimeout(() => document.forms[0].requestSubmit(), 20);
	}, { once: true })`)
	h.Click("Pay")
	h.Sees("Posted")
	require.Len(t, h.bodies(confirmOptions), 1)
}

func TestAMisnamedFormIsHeldAndADialogIsNot(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.show(`<dialog open><form method="post" action="/done"><button>Pay</button><button formmethod="dialog">Cancel</button>
		<passkey-confirm form="typo"></passkey-confirm></form></dialog>`)
	h.Click("Pay")
	h.Sees("Something went wrong")
	h.Click("Cancel")
	h.SeesNo("Pay")
	require.Empty(t, slices.Concat(h.bodies("/done"), h.bodies(confirmOptions)))
}
