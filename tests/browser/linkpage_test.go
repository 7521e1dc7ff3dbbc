package browser_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
)

const (
	othersStop   = "other passkeys for this account will stop working"
	mustFinish   = "an old passkey on this device may no longer work"
	finishButton = "Finish setting up"
	signInButton = "Sign in with a passkey"
	mayBeSaved   = "your new passkey may be saved"
	recordEvents = `globalThis.reasons = []; addEventListener("passkey-error", ({ detail }) => reasons.push(detail.reason));`
)

func (h *host) recovery(user, name string) string {
	h.t.Helper()
	token, err := h.service.Recover(h.t.Context(), passkeys.User{ID: user, Name: name}, time.Hour)
	require.NoError(h.t, err)
	return token
}

// load opens a link's page afresh, where a change of the fragment alone would load nothing.
func (h *host) load(fragment string) {
	h.t.Helper()
	h.show("")
	h.open(linkPage, fragment)
}

// loseAnswer makes the next requests to path take effect, and get a proxy's 502.
func (h *host) loseAnswer(path string) {
	h.answer(path, func(w http.ResponseWriter, r *http.Request) {
		h.routes.ServeHTTP(httptest.NewRecorder(), r)
		http.Error(w, "Bad Gateway", http.StatusBadGateway)
	})
}

func TestARecoverySaysWhoseItIsAndWhatItEnds(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.seed()
	before, token := h.stored("ada"), h.recovery("ada", "<b>{name}</b>$&@app.example")
	for range 2 {
		h.load("#token=" + token)
		h.Sees("This link signs you in as <b>{name}</b>$&@app.example.", othersStop)
		require.Contains(t, h.Until(`control("`+linkButton+`")?.ariaDescribedByElements.map((e) => e.innerText)`), othersStop)
		require.Equal(t, "[]", h.Eval("prompts"))
	}
	require.Equal(t, before, h.stored("ada"))
	h.Click(linkButton)
	h.Sees("Welcome")
	require.Len(t, h.stored("ada"), 1)
}

func TestALinkNamesItsAccountAndNotTheOneThatIsSignedIn(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.open(linkPage, "#token="+h.invite("bob"))
	h.Sees("This link signs you in as bob.")
	require.NotContains(t, h.Eval("screenText()"), othersStop)
	h.Eval(`location.hash = "token=` + h.recovery("cy", "cy") + `"`)
	h.Sees("This link signs you in as cy.", othersStop)
}

func TestALinkOfUnknownKindIsTakenForARecovery(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.answer(linkOptions, func(w http.ResponseWriter, r *http.Request) { // as the third release answers
		answer, options := httptest.NewRecorder(), map[string]any{}
		h.routes.ServeHTTP(answer, r)
		_ = json.Unmarshal(answer.Body.Bytes(), &options)
		delete(options, "linkKind")
		_ = json.NewEncoder(w).Encode(options)
	})
	h.open(linkPage, "#token="+h.invite("bob"))
	h.Sees("as bob.", othersStop)
}

func TestNoPromptOpensBeforeTheLinkHasBeenDescribed(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.answer(linkOptions, reply(429, `{"errorCode":"E0000047"}`))
	h.open(linkPage, "#token="+h.recovery("ada", "ada"))
	h.Click(linkButton)
	h.Sees("Too many attempts")
	h.faults.Clear()
	h.Click(linkButton)
	h.Sees(othersStop)
	h.SeesNo("Too many attempts")
	require.Equal(t, `[[],"`+linkButton+`"]`, h.Eval("[prompts, label(focused())]"))
	h.Click(linkButton)
	h.Sees("Welcome")
}

func TestADeadLinkSaysSoAtLoad(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.OnEveryPage(recordEvents)
	expired, err := h.service.Invite(t.Context(), passkeys.User{ID: "bob"}, time.Millisecond)
	require.NoError(t, err)
	voided := h.invite("cy")
	require.NoError(t, h.service.DeleteAll(t.Context(), "cy"))
	for _, token := range []string{expired, voided, "cut-short"} {
		h.load("#token=" + token)
		h.offersNoRetry()
		require.Equal(t, `["badLink"]`, h.Eval("reasons"))
	}
}

func TestTheFocusGoesToTheMessageWhenALinkDiesOnThePage(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.open(linkPage, "#token="+h.invite("bob"))
	h.Until(`control("` + linkButton + `")`)
	require.NoError(t, h.service.DeleteAll(t.Context(), "bob"))
	h.Press(kb.Tab, kb.Enter)
	h.offersNoRetry()
	require.Contains(t, h.Eval("focused().innerText"), askAgain)
}

func TestAnAccountThatHasAPasskeyIsOfferedTheSignIn(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks, func(c *passkeys.Config) {
		c.Applicant = func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada"}, nil }
		c.CreateUser = func(*http.Request, passkeys.User) error { return nil }
	})
	token := h.invite("ada")
	h.enroll()
	h.open(linkPage, "#token="+token)
	h.Sees("This account already has a passkey")
	h.SeesNo(linkButton)
	h.Eval(`globalThis.refuse = "get"`)
	h.Click(signInButton)
	h.Sees("That was cancelled")
	h.Eval(`globalThis.refuse = ""`)
	h.Click(signInButton)
	h.Sees("Welcome")

	h.show(`<passkey-signup redirect="/?html=Welcome"></passkey-signup>`)
	h.Click(signUpButton)
	h.Click(signInButton)
	h.Sees("Welcome")
	require.Len(t, h.bodies("/passkeys/signin/verify"), 2)

	h.open(`<passkey-signup link signin-url="/signin?html=Arrived"></passkey-signup>`, "#token="+token)
	h.Click(signInButton)
	h.Sees("Arrived")
	h.neverSaw(token, "/signin")
	require.Len(t, h.stored("ada"), 1)
}

func TestALinkThatAMailProgramHasChanged(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	for i, fragment := range []string{
		"#token=@?utm_source=mail", "#token%3D@", "#token%253D@%2526utm_source%253Dmail", "#token=@&amp;utm_source=mail",
		"#token=@/?a=%", "#token=@).", "#token=@%20", "#token=@#top", "#?utm_source=mail&token=@", "#my_token=x&token%3d@%3Futm_source%3Dmail",
	} {
		user := string(rune('k' + i))
		token := h.invite(user)
		h.load(strings.Replace(fragment, "@", token, 1))
		h.Eval(`addEventListener("passkey-signup", (event) => event.preventDefault())`)
		h.Click(linkButton)
		h.Until(`/is ready|new one/.test(screenText())`)
		require.Len(t, h.stored(user), 1, fragment)
		require.NotContains(t, h.Eval("location.href"), token, fragment)
		h.key.Unplug()
		h.key = h.AddPlatformAuthenticator()
	}
}

func TestALinkGoesOnFromAWebViewToABrowser(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.open(linkPage, "#token="+h.invite("bob"))
	h.Eval(`globalThis.refuse = "create"`)
	h.Click(linkButton)
	h.Sees("That was cancelled")
	var address string
	require.NoError(t, json.Unmarshal([]byte(h.Eval("location.href")), &address))

	other := newHost(t)
	other.Go(address)
	other.Click(linkButton)
	other.Sees("Welcome")
	require.Len(t, h.stored("bob"), 1)
}

func TestALinkOutlivesARouterThatReplacesTheHistorysState(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.open(linkPage, "#token="+h.invite("bob")+"&tab=2")
	h.Sees(linkButton)
	h.Eval(`history.replaceState({ router: 1 }, "")`)
	h.reload()
	h.Eval(`addEventListener("passkey-signup", (event) => event.preventDefault())`)
	h.Click(linkButton)
	h.Sees("Your new passkey is ready")
	require.Equal(t, `["#tab=2",{"router":1}]`, h.Eval("[location.hash, history.state]"))
}

func TestARecoveryWhoseVerifyFailsMustBeFinished(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.enroll()
	for name, fault := range map[string]http.HandlerFunc{
		"a 502":     reply(502, "Bad Gateway"),
		"no answer": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"a refusal": reply(404, `{"errorCode":"E0000007","errorSummary":"Not found: challenge"}`),
	} {
		old := h.stored("ada")
		h.load("#token=" + h.recovery("ada", "ada"))
		h.answer(linkVerify, fault)
		h.Click(linkButton)
		h.Sees(mustFinish)
		require.Equal(t, old, h.stored("ada"), name)

		h.faults.Clear()
		h.Eval(`globalThis.refuse = "create"`)
		h.Click(finishButton)
		h.Sees("That was cancelled", mustFinish)
		h.Eval(`globalThis.refuse = ""`)
		h.Click(finishButton)
		h.Sees("Welcome")
		require.NotEqual(t, old[0].ID, h.stored("ada")[0].ID, name)
	}
}

func TestALinkThatFinishedUnseenEndsWithASignIn(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.loseAnswer(linkVerify)
	for _, token := range []func() string{func() string { return h.invite("ada") }, func() string { return h.recovery("ada", "ada") }} {
		h.load("#token=" + token())
		h.Click(linkButton)
		h.Click(finishButton)
		h.Sees(mayBeSaved)
		h.Click(signInButton)
		h.Sees("Welcome")
		h.key.Holds(1)
	}
}

func TestAnOwnFollowLinkIsNotOverruledByOurCheck(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	for _, client := range []string{`{ followLink }`, `Object.assign(new Client(), { followLink })`} {
		h.withClient(`<passkey-signup token="the.page's" redirect="/?html=Welcome"></passkey-signup>`)
		h.offersNoRetry()
		h.Eval(`((followLink) => { element.client = ` + client + `; })(async () => ({}))`)
		h.Click(linkButton)
		h.Sees("Welcome")
	}
}

func TestAPageWithItsOwnMarkupChecksALink(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.withClient("")
	check := func(token string) string {
		return h.Eval(`new Client().checkLink({ token: "` + token + `" }).catch((error) => error.reason)`)
	}
	invitation := h.invite("ada")
	require.JSONEq(t, `{"kind":"invitation","name":"ada","displayName":"ada"}`, check(invitation))
	require.JSONEq(t, `{"kind":"recovery","name":"Ada","displayName":"Ada"}`, check(h.recovery("ada", "Ada")))
	require.Equal(t, `"badLink"`, check("abc"))
	h.seed()
	require.Equal(t, `"hasPasskey"`, check(invitation))
}
