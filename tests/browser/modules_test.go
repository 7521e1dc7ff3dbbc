package browser_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// releasedModules has every module that either release served, but for the languages, with its exports.
const releasedModules = `{
	client: "PasskeyClient PasskeyError describeError",
	confirm: "PasskeyConfirm",
	connection: "Connection sameRequests",
	csrf: "lendToken tokenHeader",
	dom: "arrange formOf h holds rootsAround webAddress withWayBack",
	element: "PasskeyElement h keyIcon",
	error: "PasskeyError atConfirm atSignUp fromBrowser fromServer isRefusal",
	fields: "encodeFields isPassword watchPasswords",
	icons: "icon keyIcon",
	invitation: "help invitation",
	kinds: "badgeOf genericNames symbolOf",
	language: "Language",
	list: "PasskeyList",
	manager: "PasskeyManager",
	messages: "MessageArea",
	passkeys: "PasskeyClient PasskeyConfirm PasskeyError PasskeyManager PasskeyPrompt PasskeySignIn PasskeySignUp describeError",
	prompt: "PasskeyPrompt",
	properties: "PasskeyProperties",
	signin: "PasskeySignIn",
	signup: "PasskeySignUp",
	strings: "broader strings tones",
	styles: "adoptStyles",
	webauthn: "Prompt ceremony create follow get isSupported signalUnknown toEnrollment withPrompt",
	withdrawal: "settle",
}`

func TestEveryReleasedModuleHasItsExportsAndOnlyTheEntryDefinesElements(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.loadFrom("")
	h.show("")
	check := func(filter string) {
		require.Equal(t, "[]", h.Eval(`Promise.all(Object.entries(`+releasedModules+`).filter(([name]) => `+filter+`).map(async ([name, want]) => {
			const module = await import("/passkeys/ui/" + name + ".js");
			return Object.keys(module).filter((key) => module[key]).join(" ") === want ? [] : name;
		})).then((wrong) => wrong.flat())`))
	}
	check(`name !== "passkeys"`)
	require.Equal(t, "null", h.Eval(`customElements.get("passkey-signin")?.name`))
	check(`name === "passkeys"`)
	require.Equal(t, "true", h.Eval(`!!customElements.get("passkey-signin")`))

	require.Equal(t, "true", h.Eval(`Promise.all("ar de es fr it ja ko nl pt-BR zh-Hans".split(" ").map((name) => import("/passkeys/ui/locales/" + name + ".js")))
		.then((all) => all.every((module) => module.default.signIn))`))
}

func TestAPageHasOneCopyOfTheLibraryHoweverItIsImported(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.loadFrom("")
	plain, versioned, stale, client := "/passkeys/ui/passkeys.js", h.service.ScriptURL(), "/passkeys/ui/passkeys.js?v=old", "/passkeys/ui/client.js"
	for _, order := range [][2]string{{plain, client}, {client, plain}, {versioned, client}, {client, versioned}, {versioned, plain}, {stale, versioned}} {
		h.show("")
		require.Equal(t, `{"oneError":true,"oneElement":true,"name":"PasskeyError","firstPrompt":"aborted"}`, h.Eval(fmt.Sprintf(`(async () => {
			const first = await import(%q), second = await import(%q);
			const { PasskeyError } = await import("/passkeys/ui/error.js"), { PasskeySignIn } = await import("/passkeys/ui/signin.js");
			let ended;
			await new Promise((asked) => {
				navigator.credentials.get = () => new Promise(() => asked());
				ended = new first.PasskeyClient().signIn().catch((error) => error.reason);
			});
			new second.PasskeyClient().signIn();
			return {
				oneError: first.PasskeyError === PasskeyError && second.PasskeyError === PasskeyError,
				oneElement: [first, second].every((module) => (module.PasskeySignIn ?? PasskeySignIn) === customElements.get("passkey-signin")),
				name: PasskeyError.name,
				firstPrompt: await ended,
			};
		})()`, order[0], order[1])), order)
	}
}

func TestTwoHandlersOnOnePageKeepTheirOwnBasePaths(t *testing.T) {
	t.Parallel()
	h := newHostUnder(t, "/rss")
	for _, name := range []string{"client.js", "shared.js"} {
		h.answer("/passkeys/ui/"+name, h.service.Middleware(nil).ServeHTTP)
	}
	h.show("")
	for _, base := range []string{"/rss", ""} {
		h.Eval(`import("` + base + `/passkeys/ui/client.js").then((m) => new m.PasskeyClient().list()).catch(() => {})`)
		require.Len(t, h.bodies(base+"/idp/myaccount/webauthn"), 1, base)
	}
}
