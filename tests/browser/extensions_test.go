package browser_test

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

// usePRF gives a page "extensions" that ask for a secret, and "keep", which adds it to "secrets".
const usePRF = `
	globalThis.extensions = { prf: { eval: { first: new TextEncoder().encode("salt") } }, credProps: undefined };
	globalThis.secrets = [];
	globalThis.keep = (results) => secrets.push([...new Uint8Array(results.prf.results.first)]);`

// sameSecret checks that the page has n times one secret, and that it is in no request,
// nor in the page's JSON "seen".
func (h *host) sameSecret(n int) {
	h.t.Helper()
	var secrets [][]byte
	require.NoError(h.t, json.Unmarshal([]byte(h.Eval("secrets")), &secrets))
	require.Len(h.t, secrets, n)
	secret := secrets[0]
	require.Len(h.t, secret, 32)
	for _, other := range secrets {
		require.Equal(h.t, secret, other)
	}

	public := h.Eval("seen")
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, r := range h.requests {
		public += r.head + r.body
	}
	require.Contains(h.t, public, "clientDataJSON")
	// A buffer in JSON is "{}", so the extension's name would be the only trace.
	for _, trace := range []string{`"prf"`, `\"prf\"`, string(secret), hex.EncodeToString(secret), base64.RawURLEncoding.EncodeToString(secret), base64.RawStdEncoding.EncodeToString(secret)} {
		require.False(h.t, strings.Contains(public, trace), trace)
	}
}

func TestEveryCeremonyGivesThePageItsSecretAndPostsNone(t *testing.T) {
	t.Parallel()
	for _, first := range []string{"enroll", "upgrade", "signUp"} {
		t.Run(first, func(t *testing.T) {
			t.Parallel()
			h := newHost(t, func(c *passkeys.Config) {
				c.Account = func(c *myaccount.Config) { c.AllowConditionalCreate = true }
				c.StartSession = func(w http.ResponseWriter, _ *http.Request, _ string) error {
					w.WriteHeader(http.StatusNoContent)
					return nil
				}
			})
			h.OnEveryPage(usePRF + `{
				PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true });
				const create = navigator.credentials.create.bind(navigator.credentials);
				navigator.credentials.create = ({ mediation, ...rest }) => create(rest); // headless Chromium never completes a conditional one
			}`)
			h.show("")
			h.Eval(`import("/passkeys/ui/client.js").then(async ({ PasskeyClient }) => {
				const client = new PasskeyClient(), options = { extensions, hints: ["client-device"], onExtensionResults: keep };
				globalThis.seen = [await client.` + first + `({ ...options, fields: { user: "ada" } })];
				seen.push(await client.rename((await client.list())[0], "Laptop"), await client.signIn(options), await client.confirm(options));
				client.autofill(options).then((answer) => seen.push(answer));
			})`)
			h.Until("offers.length === 1")
			h.Eval("offers[0].pick()")
			h.Until("seen.length === 5")
			h.sameSecret(4)
			require.Equal(t, "[null,null,null]", h.Eval("seen.slice(2)"), "the app's answer has no body")
			require.Equal(t, "true", h.Eval(`prompts.every((p) => p.hints[0] === "client-device")`))
			require.Equal(t, new(true), h.stored("ada")[0].Discoverable, "credProps is kept")
		})
	}
}

func TestElementsGiveResultsOnlyToTheirOwnListeners(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(usePRF + `
		globalThis.seen = [];
		globalThis.types = [];
		for (const name of ["change", "signin", "confirm", "extensions"]) {
			addEventListener("passkey-" + name, (event) => { event.preventDefault(); types.push(name); seen.push(event.detail); });
		}`)
	h.show(`<passkey-manager hints="client-device hybrid"></passkey-manager><passkey-signin></passkey-signin>
		<form><button>Pay</button><passkey-confirm></passkey-confirm></form>`)
	h.Eval(`document.querySelectorAll("passkey-manager, passkey-signin, passkey-confirm").forEach((element) => {
		element.extensions = extensions;
		element.addEventListener("passkey-extensions", ({ detail }) => { keep(detail.results); globalThis.used = detail.credentialId; });
	})`)
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
	h.Click("Sign in with a passkey")
	h.Sees("You are signed in.")
	h.Click("Pay")
	h.Sees("You have confirmed")
	h.sameSecret(3)
	require.Equal(t, `[["change","signin","confirm"],["client-device","hybrid"],true]`, h.Eval("[types, prompts[0].hints, used === seen[0][0].credentialId]"))

	h.answer("/passkeys/signin/verify", reply(400, `{"errorCode":"E0000001"}`))
	h.Click("Sign in with a passkey")
	h.Sees("could not be verified")
	h.sameSecret(3)
}

func TestResultsThatNobodyAskedForAreNotPosted(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(`PublicKeyCredential.prototype.getClientExtensionResults = () => ({ unasked: 1, credProps: { rk: true, unasked: 1 } })`)
	h.enroll()
	h.show(signIn)
	h.Click("Sign in with a passkey")
	h.Sees("Welcome")
	h.show(signUpForm)
	h.signUp("bob")
	h.Sees("Welcome")
	posted := strings.Join(slices.Concat(h.bodies(myaccount.DefaultPrefix), h.bodies("/passkeys/signin/verify"), h.bodies(signUpVerify)), "")
	require.Equal(t, 2, strings.Count(posted, "credProps"))
	require.NotContains(t, posted, "unasked")
}
