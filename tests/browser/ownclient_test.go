package browser_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"
)

// withFirstClient gives the element a client of the page's own, as "own". It has the first
// release's methods and a passkey's first fields, and then the members in overrides.
func (h *host) withFirstClient(markup, overrides string) {
	h.withClient(markup)
	h.Eval(`((real) => {
		const first = ({ details: { rpId, synced, secondFactorOnly, lastUsed }, ...rest }) => ({ ...rest, details: { rpId, synced, secondFactorOnly, lastUsed } });
		const methods = ["enroll", "upgrade", "rename", "remove", "signIn", "autofill"].map((name) => [name, real[name].bind(real)]);
		element.client = globalThis.own = { ...Object.fromEntries(methods), list: async () => (await real.list()).map(first), ` + overrides + ` };
	})(new Client())`)
}

func TestAFirstReleaseClientLeadsToSignInAtStepUp(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.seed()
	h.stale.Store(true)
	for _, overrides := range []string{"", "canConfirm: Client.prototype.canConfirm"} { // which throws on another object
		h.withFirstClient(linkedManager, overrides)
		h.Click("Add a passkey")
		h.leadsBack("return_to")
		h.Click("Rename Work laptop")
		h.Press("Other", kb.Enter)
		h.leadsBack("return_to")
		h.SeesNo("Confirm with a passkey")
	}

	h.withFirstClient(`<passkey-signin redirect="/?html=Welcome"></passkey-signin>`, "")
	h.Click("Sign in with a passkey")
	h.Sees("Welcome")
}

func TestAFirstReleaseClientsSyncedPasskeySaysSo(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.seed()
	h.withFirstClient(manager, "")
	h.Until(part("badge") + `.filter((e) => e.innerText === "Synced").length === 2`)
}

func TestAnOwnClientMayAnswerOrThrowAtOnce(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.withFirstClient(manager, `list: () => []`)
	h.Sees("You have no passkeys yet")
	h.withFirstClient(manager, `list() { throw new Error("no token"); }`)
	h.Sees("Something went wrong", "Try again")
	h.withFirstClient(prompt, `list: () => []`)
	h.Sees("Not now")
}

func TestAnOwnClientMayPassOnTheBrowsersException(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for _, markup := range []string{manager, prompt} {
		h.withFirstClient(markup, `list: async () => [], enroll: () => Promise.reject(new DOMException("", "InvalidStateError"))`)
		h.Sees("Sign in faster")
		h.Click("Add a passkey")
		h.Sees("This device already has a passkey")
	}
}

func TestAnElementSaysWhatAnOwnClientLacks(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.withFirstClient(`<passkey-confirm form="pay" signin-url="/signin"></passkey-confirm><form id="pay" action="/done"><button>Pay</button></form>`, "")
	h.Click("Pay")
	h.leadsBack("return_to")
	require.Empty(t, h.bodies("/done"))
	h.withFirstClient(`<passkey-signup></passkey-signup>`, "")
	h.Eval(`addEventListener("passkey-error", ({ detail }) => { globalThis.failure = detail.message; })`)
	h.Click(signUpButton)
	require.Contains(t, h.Until("globalThis.failure"), "has no signUp method")
}
