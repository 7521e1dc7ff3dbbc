package browser_test

import (
	"net/http"
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheFormUnderAButtonStaysWhileTheScriptLoads(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../docs/ui.md")
	require.NoError(t, err)
	rules := regexp.MustCompile("(?s)```css\n(passkey-signin:not.*?)```").FindSubmatch(manual)
	require.NotNil(t, rules)
	demo, err := os.ReadFile("../../examples/demo/static/demo.css")
	require.NoError(t, err)

	h := newHost(t)
	h.loadFrom("")
	jump := func(css []byte, element, words string) float64 {
		h.answer("/app.css", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/css")
			_, _ = w.Write(css)
		})
		h.show(`<link rel="stylesheet" href="/app.css"><h1>Welcome</h1>` + element + `<p>or</p><form><input></form>`)
		const top = `document.forms[0].getBoundingClientRect().top`
		before := h.Until(top)
		h.Eval(`import("/passkeys/ui/passkeys.js").then(() => {})`)
		h.Sees(words)
		pixels, err := strconv.ParseFloat(h.Eval(top+" - "+before), 64)
		require.NoError(t, err)
		return pixels
	}
	require.Greater(t, jump(nil, signIn, "Sign in with a passkey"), 40.0, "without the rules")
	for _, css := range [][]byte{rules[1], demo} {
		require.Zero(t, jump(css, signIn, "Sign in with a passkey"))
		require.Zero(t, jump(css, `<passkey-signin lang="de"></passkey-signin>`, "Mit Passkey anmelden"))
		require.Zero(t, jump(css, `<passkey-signin hidden></passkey-signin>`, "Welcome"))
		require.InDelta(t, 0, jump(css, `<passkey-signup></passkey-signup>`, "Sign up with a passkey"), 1)
	}
}
