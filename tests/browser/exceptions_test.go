package browser_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	closePrompt = "Close it, or reload this page"
	notSaved    = "could not save the passkey"
	notRead     = "could not use the passkey"
)

// rejectWith makes the page's prompts end in the exception of that name.
func (h *host) rejectWith(name string) {
	h.Eval(fmt.Sprintf(`void (navigator.credentials.get = navigator.credentials.create = () => Promise.reject(new DOMException("", %q)))`, name))
}

func TestEachExceptionOfAPromptHasItsReasonAndWords(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(recordErrors + recordEvents)
	type outcome struct{ reason, words string }
	check := func(markup, button string, outcomes map[string]outcome) {
		h.show(markup)
		for name, want := range outcomes {
			h.rejectWith(name)
			h.Click(button)
			assert.Equal(t, `"`+want.reason+`"`, h.Until("reasons.pop()"), name)
			assert.Contains(t, h.Eval("screenText()"), want.words, name)
		}
	}
	cancelled, failed := outcome{"cancelled", "That was cancelled"}, outcome{"failed", "Something went wrong"}
	either := map[string]outcome{
		"AbortError": cancelled, "NotAllowedError": cancelled, "TimeoutError": cancelled,
		"NotSupportedError": {"unsupported", "This browser cannot"},
		"OperationError":    {"otherPrompt", closePrompt},
		"SecurityError":     {"wrongOrigin", wrongAddress},
		"EncodingError":     failed, "SyntaxError": failed, "TypeError": failed, // the page's own extensions are wrong
	}
	creates := map[string]outcome{
		"ConstraintError":   {"unsuitable", "cannot keep a passkey"},
		"InvalidStateError": {"alreadyEnrolled", "already has a passkey"},
		"NotReadableError":  {"notSaved", notSaved}, "UnknownError": {"notSaved", notSaved},
	}
	check(manager, "Add a passkey", either)
	check(manager, "Add a passkey", creates)
	check(newcomer, signUpButton, creates)
	require.Empty(t, h.stored("ada"))
	require.Empty(t, h.stored("bob"))

	h.enroll()
	check(payForm, "Pay", either)
	check(payForm, "Pay", map[string]outcome{"InvalidStateError": cancelled, "NotReadableError": {"notRead", notRead}, "UnknownError": {"notRead", notRead}})
	require.Empty(t, h.bodies("/done"))
}

func TestAPagesOwnWordsForAFailureCoverTheExceptions(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for _, name := range []string{"OperationError", "NotReadableError", "ConstraintError"} {
		h.show(manager + stringsBlock(`{"failed": "Fel"}`))
		h.rejectWith(name)
		h.Click("Add a passkey")
		h.Sees("Fel")
	}
}

func TestAnotherScriptsOpenRequestIsNamed(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.key.Wait()
	h.show(manager)
	h.Eval(`void navigator.credentials.get({ publicKey: { challenge: new Uint8Array(16) } }).catch(() => {})`)
	h.Click("Add a passkey")
	h.Sees(closePrompt)
}

func TestTheAdviceOnAnotherDomainKeepsTheRPID(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.OnEveryPage(recordErrors)
	h.url = strings.Replace(h.url, "localhost", "127.0.0.1", 1)
	h.show(bareSignIn)
	h.Click(signInButton)
	h.Sees(wrongAddress)
	advice := h.Eval("errors")
	require.NotContains(t, advice, "Config.Origin is "+h.url)
	for _, name := range []string{"/.well-known/webauthn", "RelatedOrigins", "RelyingParty.Origins", "would stop every passkey"} {
		require.Contains(t, advice, name)
	}
}
