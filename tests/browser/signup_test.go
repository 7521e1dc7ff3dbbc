package browser_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
)

const (
	signUpForm = `<form method="post" action="/done"><input aria-label="User" name="user" required>
		<input aria-label="Password" type="password" name="password" required><input type="file" name="photo">
		<input name="shown" autocomplete="new-password"><input type="hidden" name="plan" value="a&b">
		<passkey-signup redirect="/?html=Welcome"></passkey-signup><button>Use a password</button></form>`
	signUpButton  = "Sign up with a passkey"
	signUpOptions = "/passkeys/signup/options"
	signUpVerify  = "/passkeys/signup/verify"
)

func (h *host) signUp(user string) {
	h.Type("User", user)
	h.Click(signUpButton)
}

func TestSignUpSendsAValidFormWithoutItsSecrets(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(signUpForm)
	h.Click(signUpButton)
	h.Until(`label(focused()) === "User"`)
	h.Type("Password", "correct horse")
	h.signUp("bob")
	h.Sees("Welcome")
	require.Equal(t, []string{"user=bob&plan=a%26b"}, h.bodies(signUpOptions))
	require.Len(t, h.stored("bob"), 1)

	h.key.Unplug() // it has room for three
	h.AddPlatformAuthenticator()
	h.Eval(`import("/passkeys/ui/client.js").then(async ({ PasskeyClient }) => {
		const data = new FormData();
		data.append("user", "cy");
		data.append("photo", new File(["x"], "photo.png"));
		for (const fields of [data, new URLSearchParams("user=di"), { user: "ed", tag: [1, true], none: null, photo: new Blob() }]) {
			await new PasskeyClient().signUp({ fields });
		}
	})`)
	require.Equal(t, []string{"user=cy", "user=di", "user=ed&tag=1&tag=true"}, h.bodies(signUpOptions)[1:])
}

func TestEnterSignsUpUnlessAPasswordIsWanted(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(signUpForm)
	h.Type("User", "bob"+kb.Enter)
	h.Sees("Welcome")

	h.show(`<passkey-signup form="join"></passkey-signup><form id="join"><input aria-label="User" name="user"><input name="town"></form>`)
	h.Eval(`addEventListener("passkey-signup", (event) => { event.preventDefault(); globalThis.answer = event.detail; })`)
	h.Type("User", "cy"+kb.Enter)
	h.Sees("You are signed in.")
	require.Equal(t, "[true,1]", h.Eval("[answer.userVerified, prompts.length]"))

	h.show(signUpForm)
	h.Type("Password", "secret")
	h.Type("User", "di"+kb.Enter)
	h.Sees("Posted password=secret")

	h.OnEveryPage(`delete globalThis.PublicKeyCredential`)
	h.show(`<form method="post" action="/done"><input aria-label="User" name="user"><passkey-signup></passkey-signup></form>`)
	h.Sees("This browser cannot use passkeys")
	h.Type("User", "ed"+kb.Enter)
	h.Sees("Posted user=ed")
	require.Len(t, h.bodies(signUpOptions), 2)
}

func TestSignUpRefusalsAreText(t *testing.T) {
	t.Parallel()
	const words = "<b>Taken</b> {name}"
	h := newHost(t, func(c *passkeys.Config) {
		c.Applicant = func(r *http.Request) (passkeys.User, error) {
			if r.FormValue("user") == "early" {
				return passkeys.User{}, passkeys.Refuse(words + " at once")
			}
			return passkeys.User{ID: r.FormValue("user")}, nil
		}
		c.CreateUser = func(*http.Request, passkeys.User) error { return passkeys.Refuse(words + " since") }
	})
	h.show(signUpForm)
	h.signUp("early")
	h.Sees(words + " at once")
	require.Equal(t, "[]", h.Eval("prompts"))
	h.signUp("bob")
	h.Sees(words + " since")
	h.key.Holds(0)
	require.Empty(t, h.stored("bob"))

	h.enroll()
	h.show(signUpForm)
	h.signUp("ada")
	h.Sees("This account already has a passkey")
	for summary, text := range map[string]string{"discoverable": "cannot keep a passkey", "name": "too long", "userVerification": "cannot keep a passkey"} {
		h.answer(signUpOptions, reply(400, `{"errorCode":"E0000001","errorSummary":"Api validation failed: `+summary+`"}`))
		h.show(signUpForm)
		h.signUp("bob")
		h.Sees(text)
	}
}

func TestSignUpWithdrawsOnlyAPasskeyThatCannotHaveBeenStored(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	unknown := reply(404, `{"errorCode":"E0000007","errorSummary":"Not found: challenge"}`)
	for name, c := range map[string]struct {
		verify          http.HandlerFunc
		text            string
		late, withdrawn bool
	}{
		"late":          {unknown, "took too long", true, true},
		"a proxy's 404": {http.NotFound, "Something went wrong", false, false},
		"no cookie": {func(w http.ResponseWriter, r *http.Request) {
			r.Header.Del("Cookie")
			h.routes.ServeHTTP(w, r)
		}, "cookies are blocked", false, true},
		"no header": {reply(400, `{"errorCode":"E0000001"}`), "could not be verified", false, false},
		"a 500":     {reply(500, `{"errorCode":"E0000009"}`), "Something went wrong", false, false},
		"no answer": {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, "could not be reached", false, false},
		"a repeated request": {func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			for _, w := range []http.ResponseWriter{httptest.NewRecorder(), w} {
				r.Body = io.NopCloser(bytes.NewReader(body))
				h.routes.ServeHTTP(w, r)
			}
		}, "took too long", false, false},
	} {
		t.Log(name)
		h.answer(signUpVerify, c.verify)
		h.show(signUpForm)
		h.HoldCreate()
		h.signUp(name)
		h.Until("!!globalThis.letCreate")
		if c.late {
			h.Eval(`((now) => { performance.now = () => now + 3600000; })(performance.now())`)
		}
		h.Eval("letCreate()")
		h.Sees(c.text)
		if c.withdrawn {
			h.key.Holds(0)
		} else {
			require.Equal(t, "[]", h.Eval("signals"))
			h.key.Holds(1)
		}
		h.key.Unplug()
		h.key = h.AddPlatformAuthenticator()
	}
	require.Len(t, h.stored("a repeated request"), 1)
}

func TestARevealedPasswordIsNotSent(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(signUpForm)
	h.Type("Password", "correct horse")
	h.Eval(`focused().type = "text"`)
	h.signUp("bob")
	h.Sees("Welcome")
	require.Equal(t, []string{"user=bob&plan=a%26b"}, h.bodies(signUpOptions))
}

func TestARedirectTakesTheCSRFTokenToNoOtherOrigin(t *testing.T) {
	t.Parallel()
	other := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Error("the other origin got", r.Method) }))
	defer other.Close()
	h := newHost(t)
	h.answer("/open", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Del("Content-Security-Policy")
		_, _ = io.WriteString(w, `<!doctype html><script type="module" src="/passkeys/ui/passkeys.js"></script>
			<form><input aria-label="User" name="user"><passkey-signup csrf-token="secret"></passkey-signup></form>`)
	})
	h.answer(signUpVerify, http.RedirectHandler(other.URL, http.StatusSeeOther).ServeHTTP)
	h.Go(h.url + "/open")
	h.signUp("bob")
	h.Sees("could not be reached")
}
