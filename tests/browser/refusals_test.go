package browser_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const startEnrollment = "/idp/myaccount/webauthn/registration"

// refusal clicks the button, and returns the reason and the body of the passkey-error.
func (h *host) refusal(markup, button string) string {
	h.t.Helper()
	h.show(markup)
	h.Eval(`addEventListener("passkey-error", ({ detail }) => { globalThis.failure = [detail.reason, detail.body]; })`)
	h.Click(button)
	return h.Until("globalThis.failure")
}

func TestAnErrorCarriesWhatTheMiddlewareAnswered(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for want, middleware := range map[string]http.HandlerFunc{
		`["blocked", "<b>Bad token</b>\n"]`:                reply(403, "<b>Bad token</b>"),
		`["failed", "{\"error\":\"elevate\"}\n"]`:          reply(401, `{"error":"elevate"}`),
		`["failed", "<h1>Log in</h1>\n"]`:                  reply(200, "<h1>Log in</h1>"),
		`["failed", "x` + strings.Repeat("😀", 4095) + `"]`: reply(502, "x"+strings.Repeat("😀", 100_000)),
	} {
		h.answer(startEnrollment, middleware)
		require.JSONEq(t, want, h.refusal(manager, "Add a passkey"))
	}
	require.Empty(t, h.stored("ada"))

	h.answer(confirmOptions, reply(403, "No"))
	require.JSONEq(t, `["cannotConfirm", "No\n"]`, h.refusal(`<form><button>Pay</button><passkey-confirm></passkey-confirm></form>`, "Pay"))

	h.faults.Clear()
	h.enroll()
	h.answer("/passkeys/signin/verify", reply(429, "Slow down"))
	require.JSONEq(t, `["failed", "Slow down\n"]`, h.refusal(`<passkey-signin></passkey-signin>`, "Sign in with a passkey"))
}

func TestARedirectIsNeitherFollowedNorRepeated(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.answer(startEnrollment, http.RedirectHandler("/login", http.StatusTemporaryRedirect).ServeHTTP)
	require.JSONEq(t, `["signedOut", ""]`, h.refusal(manager, "Add a passkey"))
	require.Len(t, h.bodies(startEnrollment), 1)
	require.Empty(t, h.bodies("/login"))
	require.Empty(t, h.stored("ada"))
}
