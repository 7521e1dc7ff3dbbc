package browser_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

const prompt = `<passkey-prompt></passkey-prompt>`

// showsNothing shows a prompt, has it make up its mind, and checks that it takes no room.
func (h *host) showsNothing(markup string) {
	h.t.Helper()
	h.show(markup)
	require.Equal(h.t, `[0,""]`, h.Eval(`(async (e) => (await e.renew(), [e.offsetHeight, screenText().trim()]))(document.querySelector("passkey-prompt"))`))
}

func allowUpgrade(c *passkeys.Config) {
	c.Account = func(c *myaccount.Config) { c.AllowConditionalCreate = true }
}

// answerUpgrades stands in for a password manager, which headless Chromium lacks. With
// "#ignore" in the URL it never answers. The page's "upgrades" lists what was asked.
const answerUpgrades = `{
	PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true });
	const create = navigator.credentials.create.bind(navigator.credentials);
	globalThis.upgrades = [];
	navigator.credentials.create = ({ mediation, ...rest }) => {
		if (mediation) upgrades.push(rest);
		return mediation && location.hash === "#ignore" ? new Promise(() => {}) : create(rest);
	};
}`

func TestThePromptShowsOnlyWhereItCanHelp(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.answer(myaccount.DefaultPrefix, http.NotFound)
	h.showsNothing(prompt)
	h.faults.Clear()
	h.key.Unplug()
	h.AddSecurityKey()
	h.showsNothing(prompt)

	h.AddPlatformAuthenticator()
	h.show(prompt + `<passkey-manager no-add></passkey-manager>`)
	h.Click("Add a passkey")
	h.Sees("Passkey added.", "next time you sign in", "Remove")
	h.Until(`label(focused()) === "Done"`)
	h.Click("Done")
	h.SeesNo("Passkey added.")
	require.Len(t, h.stored("ada"), 1)
	h.showsNothing(prompt)
}

func TestNotNowHoldsForTheHostsTime(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(prompt)
	h.Eval(`addEventListener("passkey-dismiss", ({ detail }) => { globalThis.pressed = detail.button; })`)
	h.Click("Not now")
	h.Until(`globalThis.pressed === "notNow" && !screenText().trim()`)
	h.showsNothing(prompt)
	h.show(`<passkey-prompt snooze-key="bob"></passkey-prompt>`)
	h.Sees("Not now")

	h.OnEveryPage(`{ const now = Date.now; Date.now = () => now() + 8 * 86400000; }`)
	h.showsNothing(prompt)
	h.showsNothing(`<passkey-prompt snooze-days="9"></passkey-prompt>`)
	h.show(`<passkey-prompt snooze-days="7"></passkey-prompt>`)
	h.Sees("Not now")

	h.OnEveryPage(`Object.defineProperty(globalThis, "localStorage", { get() { throw new DOMException("", "SecurityError"); } })`)
	h.show(prompt)
	h.Click("Not now")
	h.SeesNo("Not now")
	require.Empty(t, h.stored("ada"))
}

func TestThePromptUpgradesWhereTheHostSaysSo(t *testing.T) {
	t.Parallel()
	h := newHost(t, allowUpgrade)
	h.OnEveryPage(answerUpgrades)
	h.show(prompt)
	h.Sees("Not now")
	require.Equal(t, "[]", h.Eval("upgrades"))

	h.Go(h.url + "/?html=<passkey-prompt+upgrade></passkey-prompt>#ignore")
	h.Until("upgrades.length === 1")
	h.Click("Not now")
	h.Until("upgrades[0].signal.aborted")
	h.showsNothing(`<passkey-prompt upgrade></passkey-prompt>`)
	require.Empty(t, h.stored("ada"))

	h.show(`<passkey-prompt upgrade snooze-days="0"></passkey-prompt>`)
	h.Sees("Passkey added.")
	require.Equal(t, "1", h.Eval("upgrades.length"))
	require.Len(t, h.stored("ada"), 1)
}

// makeUndiscoverable stands in for a device that does not keep the keys that it makes.
const makeUndiscoverable = `void (PublicKeyCredential.prototype.getClientExtensionResults = () => ({ credProps: { rk: false } }))`

func TestThePromptSaysWhatAKeyThatIsNotDiscoverableCanDo(t *testing.T) {
	t.Parallel()
	for words, edit := range map[string]func(*passkeys.Config){
		"cannot sign you in by itself": func(*passkeys.Config) {},
		"enter your username":          byName,
	} {
		h := newHost(t, edit)
		h.show(prompt)
		h.Eval(makeUndiscoverable)
		h.Click("Add a passkey")
		h.Sees("Passkey added.")
		require.Contains(t, h.Eval("screenText()"), words)
		require.NotContains(t, h.Eval("screenText()"), "next time you sign in")
	}
}
