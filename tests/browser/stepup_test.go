package browser_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"
)

// prompt returns the values of "prompt" in the link with that text.
func (h *host) prompt(link string) string {
	h.t.Helper()
	return h.Until(`new URL(control("` + link + `").href).searchParams.getAll("prompt")`)
}

func TestTheLinkAtStepUpTellsTheSignInPageToAskAgain(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.stale.Store(true)
	for markup, want := range map[string]string{
		linkedManager: `["login"]`,
		`<passkey-prompt signin-url="/signin"></passkey-prompt>`:                        `["login"]`,
		`<passkey-manager signin-url="/signin#form" return-param=""></passkey-manager>`: `["login"]`,
		`<passkey-manager signin-url="/signin?prompt=mine"></passkey-manager>`:          `["mine"]`,
	} {
		h.show(markup)
		h.Click("Add a passkey")
		require.Equal(t, want, h.prompt("Sign in again"), markup)
	}
	h.show(guardedForm)
	h.Type("Sum", "5"+kb.Enter)
	require.Equal(t, `["login"]`, h.prompt("Sign in again"), "with no passkey to confirm with")
	h.leadsBack("next")

	h.stale.Store(false)
	h.enroll()
	h.stale.Store(true)
	h.show(linkedManager)
	h.Eval(`globalThis.refuse = "get"`)
	h.Click("Add a passkey")
	require.Equal(t, `["login"]`, h.prompt("Sign in again"), "beside the offer to confirm")
	h.Click("Confirm with a passkey")
	h.Sees("That was cancelled")
	require.Equal(t, `["login"]`, h.prompt("Sign in again"), "after a cancelled confirmation")
}

func TestOtherLinksToSignInDoNotAskAgain(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.answer("/idp/myaccount/webauthn", reply(401, `{"errorCode":"E0000011"}`))
	h.show(linkedManager)
	require.Equal(t, "[]", h.prompt("Sign in again"))

	h.answer(confirmOptions, reply(401, `{"errorCode":"E0000011"}`))
	h.show(guardedForm)
	h.Type("Sum", "5"+kb.Enter)
	require.Equal(t, "[]", h.prompt("Sign in again"))

	h.show(`<passkey-signin signin-url="/signin"></passkey-signin>`)
	h.Eval(`globalThis.refuse = "get"`)
	h.Click("Sign in with a passkey")
	require.Equal(t, "[]", h.prompt("Sign in another way"))
}
