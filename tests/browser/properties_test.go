package browser_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
)

// withClient gives the page the element as "element", and the class as "Client".
func (h *host) withClient(markup string) {
	h.show(markup)
	h.Eval(`import("/passkeys/ui/client.js").then((m) => { globalThis.Client = m.PasskeyClient; globalThis.element = document.body.firstChild; })`)
}

func TestPropertiesReflectAttributes(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show("")
	require.Equal(t, "[]", h.Eval(`Object.entries({
		manager: "api signin-url return-param hints csrf-token csrf-header confirm-api !no-signals !no-add !upgrade",
		signin: "redirect !second-factor", signup: "redirect form token !link", confirm: "form", prompt: "snooze-key !upgrade",
	}).flatMap(([tag, names]) => names.split(" ").filter((name) => {
		const element = document.createElement("passkey-" + tag), flag = name[0] === "!", attribute = name.slice(+flag);
		const property = attribute.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
		element[property] = flag || "a";
		const written = element.getAttribute(attribute) === (flag ? "" : "a");
		element.setAttribute(attribute, "false");
		const read = element[property] === (flag ? false : "false");
		element[property] = undefined;
		return !written || !read || element.hasAttribute(attribute);
	}))`))

	h.withClient(manager)
	h.Sees("Add a passkey")
	h.Eval(`void Object.assign(element, { strings: undefined, logos: null, client: undefined, noAdd: true })`)
	h.SeesNo("Add a passkey")

	h.Eval(`((early) => {
		document.body.append(Object.assign(early, { secondFactor: true, strings: { secondFactor: "Set early" } }));
	})(document.implementation.createHTMLDocument().createElement("passkey-signin"))`)
	h.Sees("Set early")
}

func TestSettingEverythingAtEachRenderDisturbsNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.withClient(manager)
	h.Eval(`(globalThis.render = (token = "one") => void Object.assign(element, {
		client: new Client({ headers: () => ({ "X-Token": token }) }), strings: { add: "New" }, logos: {}, signinUrl: "/in", upgrade: false,
	}))()`)
	lists := `performance.getEntriesByType("resource").filter((e) => e.name.includes("webauthn?expand=details")).length`
	h.Until(lists + " === 2")
	h.HoldCreate()
	h.Click("New")
	h.Until("!!globalThis.letCreate")
	require.Equal(t, "true", h.Eval(`((button) => (render(), render(), button.isConnected))(focused())`))
	h.Eval("letCreate()")
	h.Sees("Passkey added.")
	h.Eval("render(), element.client.list()")
	require.Len(t, h.bodies(myaccount.DefaultPrefix), 4, "two lists, the create, and the list just now")

	h.seed()
	h.Eval(`render("another user's")`)
	h.Sees("Work laptop")

	h.answer(myaccount.DefaultPrefix, http.NotFound)
	h.Eval(`(globalThis.errors = 0, addEventListener("passkey-error", () => render(++errors)), render(0))`)
	h.Until(lists + " === 7")
	h.Eval("element.client.list().catch(() => {})")
	require.Equal(t, "1", h.Eval("errors"), "a new client at each error makes no loop")
}
