package browser_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/browsertest"
)

const (
	turnedOff  = "This site has turned passkeys off"
	needsHTTPS = "needs HTTPS"
	bareSignIn = `<passkey-signin></passkey-signin>`
)

// forbid serves the pages with a Permissions-Policy that turns passkeys off.
func (h *host) forbid() {
	h.answer("/page", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Permissions-Policy", "publickey-credentials-get=(), publickey-credentials-create=()")
		h.routes.ServeHTTP(w, r)
	})
}

// leaveLocalhost makes the host's pages insecure.
func (h *host) leaveLocalhost() {
	h.url = strings.Replace(h.url, "localhost", browsertest.InsecureHost, 1)
}

func TestAPolicyThatTurnsPasskeysOffIsNamed(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.OnEveryPage(recordErrors + recordEvents)
	h.forbid()
	for _, c := range [][3]string{{bareSignIn, signInButton, "get"}, {payForm, "Pay", "get"}, {manager, "Add a passkey", "create"}, {newcomer, signUpButton, "create"}} {
		h.show(c[0])
		h.Click(c[1])
		h.Sees(turnedOff)
		require.Regexp(t, "Permissions-Policy.*publickey-credentials-"+c[2], h.Eval("errors"))
		require.Equal(t, `["turnedOff"]`, h.Eval("reasons"))
	}
}

func TestAnInsecurePageSaysThatItNeedsHTTPS(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.leaveLocalhost()
	for _, markup := range []string{bareSignIn, manager, newcomer, linkPage} {
		h.show(markup)
		h.Sees(needsHTTPS)
		require.NotContains(t, h.Eval("screenText()"), "browser")
	}
	h.show(payForm)
	h.Eval("(() => {" + recordEvents + "})()")
	h.Click("Pay")
	h.Sees(needsHTTPS)
	require.Equal(t, `["unsupported"]`, h.Eval("reasons"))
}

func TestOneCallGivesTheWordsForAnError(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.loadFrom("")
	describe := func(failing, element string) string {
		return h.Eval(`import("/passkeys/ui/client.js").then(async ({ PasskeyClient, PasskeyError, describeError }) =>
			describeError(await (async (client) => ` + failing + `)(new PasskeyClient()).catch((error) => error), ` + element + `))`)
	}
	const dead = `client.followLink({ token: "abc" })`
	h.show(`<p lang="fr"></p><div lang="sv"></div>` + stringsBlock(`{"cancelled": "Avbrutet"}`))
	require.Contains(t, describe(dead, "undefined"), askAgain)
	require.Contains(t, describe(dead, `document.querySelector("p")`), "Ce lien")
	require.Contains(t, describe(dead, `document.querySelector("div")`), askAgain)
	require.Equal(t, `"Avbrutet"`, describe(`new DOMException("", "NotAllowedError")`, "undefined"))
	require.Equal(t, `"Taken"`, describe(`new PasskeyError("applicant", "Taken")`, "undefined"))
	require.Equal(t, `""`, describe(`client.signIn({ signal: AbortSignal.abort() })`, "undefined"))
	require.Contains(t, describe(`null`, "undefined"), "Something went wrong")
	h.answer(linkVerify, reply(502, ""))
	require.Contains(t, describe(`client.followLink({ token: "`+h.recovery("ada", "ada")+`" })`, "undefined"), mustFinish)
	h.Eval(`document.documentElement.lang = "de"`)
	require.Contains(t, describe(dead, "undefined"), "Dieser Link")

	h.leaveLocalhost()
	h.show("")
	require.Contains(t, describe(`client.signIn()`, "undefined"), needsHTTPS)
}

func TestTheListShowsOnlyWhatIsKnown(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.Sees("Never used")
	own := h.stored("ada")[0]
	cards := func() string {
		h.show(manager)
		return h.Until(part("item") + `.map((e) => e.innerText.match(/On one device only|Not synced yet|Synced|Never used|Last used/g) ?? "nothing").join(";")`)
	}
	require.Equal(t, `"On one device only"`, cards(), "an earlier release's sign-up left a first passkey like this")

	// The device's passkey moves to a new store, with two others.
	moved := newHost(t, func(c *passkeys.Config) { c.Origin = h.url })
	for _, path := range []string{myaccount.DefaultPrefix, startEnrollment, "/passkeys/signin/options", "/passkeys/signin/verify"} {
		h.answer(path, moved.routes.ServeHTTP)
	}
	h.store = moved.store
	own.ID, own.CreatedAt = "", own.CreatedAt.Add(-time.Hour) // with no ID, it is other code's record
	for i, c := range []store.Credential{own, {BackupEligible: true}, {BackupState: true}} {
		if i > 0 {
			c.UserID, c.UserHandle, c.PublicKey, c.CredentialID = "ada", own.UserHandle, own.PublicKey, []byte{byte(i)}
			c.CreatedAt = own.CreatedAt.Add(time.Duration(i) * time.Minute)
		}
		require.NoError(t, moved.service.Import(t.Context(), c, passkeys.AsPasskey))
	}
	require.Equal(t, `"nothing;nothing;Synced"`, cards())
	h.show(signIn)
	h.Click(signInButton)
	h.Sees("Welcome")
	require.Equal(t, `"On one device only,Last used;nothing;Synced"`, cards())

	h.key.Unplug()
	h.AddPasswordManager()
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
	later := h.stored("ada")[3]
	later.ID, later.CredentialID, later.CreatedAt = store.NewID(), []byte{9}, later.CreatedAt.Add(time.Second)
	require.NoError(t, h.store.Create(t.Context(), later, 0))
	require.Equal(t, `"On one device only,Last used;nothing;Synced;Synced;Synced,Never used"`, cards())
}

func TestAPasskeyOnThisDeviceIsGoodNews(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.Click("Add a passkey")
	h.Sees("This device already has a passkey")
	require.Equal(t, `[0,"message success"]`, h.Eval(`[`+alerts+`.length, `+part("status")+`.find((e) => e.innerText).className]`))
}

func TestAtStepUpThePasskeyComesFirst(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.seed()
	h.stale.Store(true)
	for _, clicks := range [][]string{{"Add a passkey"}, {"Rename Work laptop", "Save"}, {"Remove Work laptop", "Remove passkey"}} {
		h.show(linkedManager)
		h.Eval(`globalThis.refuse = "get"`)
		for _, name := range append(clicks, "Confirm with a passkey") {
			h.Click(name)
		}
		h.Sees("That was cancelled")
		require.Regexp(t, `Confirm with a passkey(\\n|Cancel)+or Sign in again`, h.Eval("screenText()"))
		require.Equal(t, 1, strings.Count(h.Eval("screenText()"), "Sign in again"))
	}
}

func TestNoRetryIsOfferedThatCannotWork(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for text, code := range map[string]string{"Your session has ended": "E0000011", "not allowed": "E0000006"} {
		h.answer(myaccount.DefaultPrefix, reply(500, ""))
		h.show(linkedManager)
		h.Sees("Something went wrong")
		h.answer(myaccount.DefaultPrefix, reply(401, `{"errorCode":"`+code+`"}`))
		h.Click("Try again")
		h.Sees(text)
		require.NotContains(t, h.Eval("screenText()"), "Try again")
		require.Contains(t, h.Eval("focused().innerText"), text)
		h.faults.Clear()
		h.comeBack()
		h.Sees("Add a passkey")
	}
}

func TestAnotherWayIsMentionedOnlyWhereThereIsOne(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	says := func(button, text string) {
		t.Helper()
		for markup, want := range map[string]bool{
			bareSignIn: false, bareSignIn + `<input type="password">`: true, `<passkey-signin signin-url="/signin"></passkey-signin>`: true,
		} {
			h.show(markup)
			if button != "" {
				h.Click(button)
			}
			h.Sees(text)
			require.Equal(t, want, strings.Contains(h.Eval("screenText()"), "another way"), "%s in %s", text, markup)
		}
	}
	for text, summary := range map[string]string{
		"not on any account": "Not found: credential", "may have been copied": "Api validation failed: signCount", "without a PIN": "Api validation failed: second factor only",
	} {
		h.answer("/passkeys/signin/verify", reply(400, `{"errorCode":"E0000001","errorSummary":"`+summary+`"}`))
		says(signInButton, text)
	}
	h.OnEveryPage(`globalThis.refuse = "get"`)
	says(signInButton, "No passkey was used")
	h.OnEveryPage(`delete globalThis.PublicKeyCredential`)
	says("", "This browser cannot")
}

func TestAPagesOwnWordsAreNotReplacedByNewEnglishOnes(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	words := stringsBlock(`{"noPasskey": "Ingen nyckel", "cancelled": "Avbrutet", "signInUnsupported": "Stöds inte", "linkButton": "Skapa",
		"failed": "Fel", "badLink": "Död länk", "signInAgain": "Logga in igen"}`)
	h.loseAnswer(linkVerify)
	h.open(linkPage+words, "#token="+h.recovery("ada", "ada"))
	h.Click("Skapa")
	h.Sees("Fel")
	h.Click("Skapa")
	h.Sees("Död länk")

	h.stale.Store(true)
	h.show(linkedManager + words)
	h.Click("Add a passkey")
	h.Sees("Confirm with a passkey", "Logga in igen")
	require.NotContains(t, h.Eval("screenText()"), "or Logga")

	h.show(bareSignIn + words)
	h.Eval(`globalThis.refuse = "get"`)
	h.Click(signInButton)
	h.Sees("Ingen nyckel")
	h.forbid()
	h.show(bareSignIn + words)
	h.Click(signInButton)
	h.Sees("Ingen nyckel")
	h.show(payForm + words)
	h.Click("Pay")
	h.Sees("Avbrutet")
	h.leaveLocalhost()
	h.show(bareSignIn + words)
	h.Sees("Stöds inte")
}
