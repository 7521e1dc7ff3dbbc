package browser_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

const signInOptions = "/passkeys/signin/options"

func byName(c *passkeys.Config) {
	c.UserIDByName = func(_ context.Context, name string) (string, error) { return name, nil }
}

// importKey gives the user a key that is not discoverable, and returns its private half.
func (h *host) importKey(user string) *ecdsa.PrivateKey {
	h.t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(h.t, err)
	point, err := private.PublicKey.Bytes()
	require.NoError(h.t, err)
	c := store.Credential{UserID: user, CredentialID: []byte("the old key of " + user), PublicKey: point, Discoverable: new(false)}
	require.NoError(h.t, h.service.Import(h.t.Context(), c, passkeys.AsPasskey))
	return private
}

func TestWhichNameIsSent(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(`globalThis.refuse = "get"`)
	const element = `<passkey-signin></passkey-signin>`
	field := func(value string) string { return `<input autocomplete="username" value="` + value + `">` }
	shadow := func(markup string) string {
		return `<div><template shadowrootmode="open">` + markup + `</template></div>`
	}
	other := `<form>` + field("other") + `</form>`
	for markup, want := range map[string]string{
		element:                        "",
		field(" ") + element:           "",
		field(" a+b&amp;ë ") + element: "name=a%2Bb%26%C3%AB",
		other + `<form>` + field("ada") + element + `</form>`:                                      "name=ada",
		other + `<form>` + field("") + element + `</form>`:                                         "",
		other + `<form>` + shadow(field("ada")) + shadow(element) + `</form>`:                      "name=ada",
		other + `<section><form>` + field("ada") + `</form>` + element + `</section>`:              "name=ada",
		other + `<input form="f" autocomplete="username" value="ada"><form id="f">` + element:      "name=ada",
		other + `<input type="hidden" autocomplete="username webauthn" value="ada">` + element:     "name=ada",
		`<input type="password" autocomplete="username" value="x"><input value="other">` + element: "",
		field("ada") + `<passkey-signin second-factor></passkey-signin>`:                           "",
	} {
		before := len(h.bodies(signInOptions))
		h.show(markup)
		h.Until(`everything().some((e) => e.id === "main")`)
		h.Eval(`everything().find((e) => e.id === "main").click()`)
		h.Until(`/No passkey was used|cancelled/.test(screenText())`)
		sent := h.bodies(signInOptions)[before:]
		require.NotEmpty(t, sent, markup)
		require.Equal(t, want, strings.Join(sent, ""), markup) // autofill's requests add nothing
	}
}

func TestANameAndAnotherAccountsPasskey(t *testing.T) {
	t.Parallel()
	signedIn := make(chan string, 9)
	h := newHost(t, byName, func(c *passkeys.Config) {
		c.StartSession = func(_ http.ResponseWriter, _ *http.Request, userID string) error { signedIn <- userID; return nil }
	})
	h.enroll()
	bobs := h.importKey("bob")
	show := func(name string) {
		h.show(`<input autocomplete="username webauthn" value="` + name + `"><passkey-signin redirect="#in"></passkey-signin>`)
		h.Until("offers.length")
	}

	show("carol") // who has no list, so the passkey says who signs in
	h.Click("Sign in with a passkey")
	h.Until(`location.hash`)
	require.Equal(t, "ada", <-signedIn)

	show("bob") // whose list keeps Ada's passkey out of the prompt, but not out of autofill
	h.Click("Sign in with a passkey")
	h.Sees("No passkey was used.")
	h.Until("offers.length === 2")
	h.Eval("offers[1].pick()")
	h.Until(`location.hash`)
	require.Equal(t, "ada", <-signedIn)
	require.Equal(t, []string{"", "name=carol", "", "name=bob", ""}, h.bodies(signInOptions))

	h.key.Give("localhost", h.stored("bob")[0].CredentialID, bobs)
	show("bob")
	h.Click("Sign in with a passkey")
	h.Until(`location.hash`)
	require.Equal(t, "bob", <-signedIn)
	require.Equal(t, "[]", h.Eval("signals"))

	// A client that ignores the list is refused, and Ada's passkey is not taken for a removed one.
	show("bob")
	h.Eval(`((get) => { navigator.credentials.get = (o) => get({ ...o, publicKey: { ...o.publicKey, allowCredentials: [] } }); })(navigator.credentials.get)`)
	h.Click("Sign in with a passkey")
	h.Until(`everything().some((e) => e.role === "alert" && e.innerText)`)
	require.Len(t, h.bodies("/passkeys/signin/verify"), 4)
	require.Empty(t, signedIn)
	require.Equal(t, "[]", h.Eval("signals"))
}

func TestThePagesExtensionsLeaveTheAppID(t *testing.T) {
	t.Parallel()
	const appID = "https://localhost/u2f.json"
	h := newHost(t, byName, func(c *passkeys.Config) { c.Account = func(c *myaccount.Config) { c.RelyingParty.AppID = appID } })
	h.importKey("ada")
	h.show("")
	got := h.Eval(`import("/passkeys/ui/client.js").then(async ({ PasskeyClient }) => {
		const client = new PasskeyClient(), options = { name: "ada", extensions: { prf: {} } };
		for (const [kind, method] of [["get", "signIn"], ["get", "confirm"], ["create", "enroll"]]) {
			globalThis.refuse = kind;
			await client[method](options).catch(() => {});
		}
		const json = await (await fetch("` + signInOptions + `", { method: "POST", body: new URLSearchParams({ name: "ada" }) })).json();
		return [...prompts.map(({ extensions }) => extensions), PublicKeyCredential.parseRequestOptionsFromJSON(json).extensions.appid];
	})`)
	get := `{"appid": "` + appID + `", "prf": {}}`
	require.JSONEq(t, `[`+get+`,`+get+`, {"appidExclude": "`+appID+`", "prf": {}, "credProps": true}, "`+appID+`"]`, got)
}

func TestAnOwnClientThatKnowsNoNameStillSignsIn(t *testing.T) {
	t.Parallel()
	h := newHost(t, byName)
	h.enroll()
	h.show(`<input autocomplete="username" value="ada"><passkey-signin redirect="#in"></passkey-signin>`)
	h.Eval(`import("/passkeys/ui/client.js").then(({ PasskeyClient }) => {
		document.querySelector("passkey-signin").client = { signIn: (options) => (globalThis.got = options.name, new PasskeyClient().signIn({ signal: options.signal })) };
	})`)
	h.Click("Sign in with a passkey")
	h.Until("location.hash")
	require.Equal(t, `"ada"`, h.Eval("got"))
	require.Equal(t, []string{""}, h.bodies(signInOptions))
}
