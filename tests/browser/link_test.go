package browser_test

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

const (
	linkPage    = `<passkey-signup link redirect="/?html=Welcome"></passkey-signup>`
	linkButton  = "Create a passkey"
	askAgain    = "Ask for a new one."
	linkOptions = "/passkeys/link/options"
	linkVerify  = "/passkeys/link/verify"
)

// withLinks makes a host that has links, and no sign-up.
func withLinks(c *passkeys.Config) {
	c.Applicant, c.CreateUser = nil, nil
	c.EndSessions = func(context.Context, string) error { return nil }
}

func (h *host) invite(user string) string {
	h.t.Helper()
	token, err := h.service.Invite(h.t.Context(), passkeys.User{ID: user, Name: user}, time.Hour)
	require.NoError(h.t, err)
	return token
}

// open shows the markup at an address that ends in rest.
func (h *host) open(markup, rest string) {
	h.Go(h.url + "/page?html=" + url.QueryEscape(markup) + rest)
}

func (h *host) reload() {
	h.Eval(`(globalThis.old = true, void setTimeout(() => location.reload()))`)
	h.Until("!globalThis.old")
}

// neverSaw checks that the token is in no URL and no header of a request under prefix.
func (h *host) neverSaw(token, prefix string) {
	h.t.Helper()
	h.mu.Lock()
	defer h.mu.Unlock()
	var heads string
	for _, r := range h.requests {
		if strings.HasPrefix(r.path, prefix) {
			heads += r.head
		}
	}
	require.Contains(h.t, heads, "Referer")
	require.NotContains(h.t, heads, token)
}

func (h *host) offersNoRetry() {
	h.t.Helper()
	h.Sees(askAgain)
	h.SeesNo(linkButton)
}

func TestALinkOutlivesAReloadAndACancel(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	token := h.invite("bob")
	h.open(linkPage, "#token="+token+"&tab=2")
	h.Sees("as bob")
	h.reload()
	h.Sees("as bob")

	h.Eval(`globalThis.refuse = "create"`)
	h.Click(linkButton)
	h.Sees("That was cancelled")
	require.Empty(t, h.stored("bob"))
	h.Eval(`globalThis.refuse = "", location.hash = "content"`)
	h.Click(linkButton)
	h.Sees("Welcome")
	require.Len(t, h.stored("bob"), 1)
	require.Equal(t, slices.Repeat([]string{"token=" + token}, 4), h.bodies(linkOptions), "one for each load and each press")
	h.neverSaw(token, "/")
}

func TestADeadLinkOffersNoRetryAndTheNextOneWorks(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.show(linkPage)
	h.offersNoRetry()
	h.Eval("(() => {" + recordEvents + "})()")
	h.Eval(`location.hash = "token=` + strings.Repeat("A", 43) + `"`)
	h.Until("reasons.length")
	h.offersNoRetry()
	require.Equal(t, "[]", h.Eval("prompts"))
	h.reload()
	h.offersNoRetry()

	token := h.invite("bob")
	h.Eval(`addEventListener("passkey-signup", (event) => event.preventDefault()), location.hash = "token=` + token + `"`)
	h.Click(linkButton)
	h.Sees("Your new passkey is ready")
	h.SeesNo(linkButton)
	require.NotContains(t, h.Eval("[location.href, history.state]"), token)

	h.Eval(`location.hash = "token=` + token + `"`)
	h.reload()
	h.offersNoRetry()
	require.Len(t, h.stored("bob"), 1)
	h.key.Holds(1)
}

func TestALinkThatDiesDuringThePrompt(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.open(linkPage, "#token="+h.invite("bob"))
	h.HoldCreate()
	h.Click(linkButton)
	h.Until("!!globalThis.letCreate")
	require.NoError(t, h.service.DeleteAll(t.Context(), "bob"))
	h.Eval("letCreate()")
	h.offersNoRetry()
	require.Empty(t, h.stored("bob"))
	h.key.Holds(0)
}

func TestARecoveryReplacesWhereAnInvitationIsRefused(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	invitation := h.invite("ada")
	h.seed()
	h.open(linkPage, "#token="+invitation)
	h.Sees("already has a passkey")
	require.Len(t, h.stored("ada"), 5)

	token, err := h.service.Recover(t.Context(), passkeys.User{ID: "ada"}, time.Hour)
	require.NoError(t, err)
	h.withClient("")
	require.Equal(t, `[true,"badLink"]`, h.Eval(`(async (follow) => [(await follow()).userVerified, await follow().catch((error) => error.reason)])(
		() => new Client().followLink({ token: "`+token+`" }))`))
	require.Len(t, h.stored("ada"), 1)
}

func TestATokenFromThePageReachesNoReferer(t *testing.T) {
	t.Parallel()
	for name, markup := range map[string]string{
		"attribute":   `<passkey-signup token="TOKEN"></passkey-signup>`,
		"form":        `<form><input type="hidden" name="token" value="TOKEN"><passkey-signup api="/passkeys/link"></passkey-signup></form>`,
		"link's form": `<form><input type="hidden" name="token" value="TOKEN"><passkey-signup link></passkey-signup></form>`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t, withLinks)
			token := h.invite("bob")
			h.show(strings.ReplaceAll(markup, "TOKEN", token)) // which puts it in the query
			h.Eval(`addEventListener("passkey-signup", (event) => event.preventDefault())`)
			h.Click(map[bool]string{true: signUpButton, false: linkButton}[name == "form"])
			h.Sees("are signed in.")
			require.Len(t, h.stored("bob"), 1)
			require.Len(t, h.bodies(linkVerify), 1)
			h.neverSaw(token, "/passkeys/link")
		})
	}
}

func TestATokenInTheQueryLeavesByNoOtherElementAndNoWayOn(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	token := h.invite("bob")
	h.answer(linkOptions, http.RedirectHandler("/", http.StatusFound).ServeHTTP)
	h.open(`<passkey-signup link signin-url="/signin?html=Arrived"></passkey-signup>`+manager, "&token="+token)
	h.Sees(askAgain, "You have no passkeys yet")
	h.Eval(`document.body.firstChild.token = "` + token + `"`)
	h.Click(linkButton)
	h.Click("Sign in again")
	h.Sees("Arrived")
	h.neverSaw(token, myaccount.DefaultPrefix)
	h.neverSaw(token, "/signin")
}

func TestALinkStaysInTheAddressOfABrowserThatCannotFollowIt(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(`delete globalThis.PublicKeyCredential`)
	h.open(linkPage, "#token=abc")
	h.Sees("This browser cannot use passkeys")
	require.Equal(t, `"#token=abc"`, h.Eval("location.hash"))
}

func TestAnEnrollmentThatAResetOvertookCanBeTriedAgain(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.show(manager)
	h.Sees("Add a passkey")
	h.answer(myaccount.DefaultPrefix, reply(400, `{"errorCode":"E0000001","errorSummary":"Api validation failed: account reset"}`))
	h.Click("Add a passkey")
	h.Sees("were reset in the meantime")
	h.key.Holds(0)
	h.faults.Clear()
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
}
