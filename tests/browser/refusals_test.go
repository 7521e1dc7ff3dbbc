package browser_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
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

func TestAnErrorCarriesTheLoginPageThatARedirectLeadsTo(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show("")
	h.Eval(`document.cookie = "session=mine"`)
	h.answer(startEnrollment, http.RedirectHandler("/login", http.StatusTemporaryRedirect).ServeHTTP)
	h.answer("/login", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "session=new")
		reply(200, "Log in. "+r.Method+r.Header.Get("Cookie")+r.Header.Get("X-CSRF-Token"))(w, r)
	})
	require.JSONEq(t, `["signedOut", "Log in. GET\n"]`, h.refusal(`<passkey-manager csrf-token="secret"></passkey-manager>`, "Add a passkey"))
	require.Equal(t, `"session=mine"`, h.Eval("document.cookie"))
	require.Empty(t, h.stored("ada"))
}

func TestALoginPageOnAnotherOriginIsNotFetched(t *testing.T) {
	t.Parallel()
	var asked atomic.Bool
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { asked.Store(true) }))
	t.Cleanup(other.Close)
	h := newHost(t)
	h.answer("/page", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Del("Content-Security-Policy") // which would stop the request by itself
		h.routes.ServeHTTP(w, r)
	})
	h.answer(startEnrollment, http.RedirectHandler(other.URL, http.StatusFound).ServeHTTP)
	require.JSONEq(t, `["signedOut", ""]`, h.refusal(manager, "Add a passkey"))
	require.False(t, asked.Load())
}
