package browser_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

const (
	awaitsServer  = "Waiting for the server"
	recordChanges = `globalThis.changes = []; addEventListener("passkey-change", ({ detail }) => changes.push(detail.length));`
)

// stall makes the POSTs to path take effect, and holds their answers until the returned
// function is called. They then get a proxy's 502.
func (h *host) stall(path string) (giveUp func()) {
	over := make(chan struct{})
	h.answer(path, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPost {
			h.routes.ServeHTTP(w, r)
			return
		}
		h.routes.ServeHTTP(httptest.NewRecorder(), r)
		select {
		case <-over:
		case <-r.Context().Done():
		}
		http.Error(w, "Bad Gateway", http.StatusBadGateway)
	})
	return func() { close(over) }
}

func TestAfterThePromptAnElementWaitsForTheServer(t *testing.T) {
	t.Parallel()
	const failed = "Something went wrong"
	for name, c := range map[string]struct {
		enrolled                               bool
		markup, button, path, waiting, outcome string
	}{
		"manager": {false, manager, "Add a passkey", myaccount.DefaultPrefix, awaitsServer, "Passkey added."},
		"prompt":  {false, prompt, "Add a passkey", myaccount.DefaultPrefix, awaitsServer, "Passkey added."},
		"sign-up": {false, newcomer, signUpButton, signUpVerify, awaitsServer, failed},
		"confirm": {true, payForm, "Pay", "/passkeys/confirm/verify", awaitsServer, failed},
		"sign-in": {true, bareSignIn, signInButton, "/passkeys/signin/verify", "Signing you in", failed},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			if c.enrolled {
				h.enroll()
			}
			giveUp := h.stall(c.path)
			h.show(c.markup)
			h.Click(c.button)
			h.Sees(c.waiting)
			require.Equal(t, "false", h.Eval(`!!control("Cancel")`))
			giveUp()
			h.Sees(c.outcome)
			require.Equal(t, "[]", h.Eval("signals"))
			h.key.Holds(1)
		})
	}
}

func TestCancelHandsTheFocusBackWhenThePromptEnds(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.stall(myaccount.DefaultPrefix)
	h.show(manager)
	h.HoldCreate()
	h.Click("Add a passkey")
	h.Until("!!globalThis.letCreate")
	h.Eval(`control("Cancel").focus(), letCreate()`)
	h.Sees(awaitsServer)
	require.Equal(t, `"Add a passkey"`, h.Eval("label(focused())"))
}

func TestWhatTheServerMayHaveDoneIsNeverCalledCancelled(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	giveUp := h.stall(signUpVerify)
	// This client passes on only the signal, so the element never hears that the prompt is over.
	h.withFirstClient(`<passkey-signup></passkey-signup>`, `signUp: ({ signal }) => real.signUp({ signal, fields: { user: "bob" } })`)
	h.Eval("(() => {" + recordEvents + "})()")
	h.Click(signUpButton)
	require.Eventually(t, func() bool { return len(h.bodies(signUpVerify)) == 1 }, 30*time.Second, 20*time.Millisecond)
	h.Click("Cancel")
	giveUp()
	require.Equal(t, `"failed"`, h.Until("reasons[0]"))
	require.Len(t, h.stored("bob"), 1)
	h.key.Holds(1)
}

func TestASecondTryShowsThePasskeyOfALostAnswer(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		markup string
		most   int
		shown  []string
	}{
		"manager":      {manager, 5, []string{"This device already has a passkey", "Your device"}},
		"at the limit": {manager, 1, []string{"as many passkeys", "Your device"}},
		"prompt":       {prompt, 5, []string{"Passkey added.", "Done"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t, func(cfg *passkeys.Config) {
				cfg.Account = func(cfg *myaccount.Config) { cfg.MaxEnrollments = c.most }
			})
			h.show(c.markup)
			h.Sees("Add a passkey")
			h.loseAnswer(myaccount.DefaultPrefix) // of the create, and of any list
			h.Click("Add a passkey")
			h.Sees("Something went wrong")
			h.faults.Clear()
			h.Click("Add a passkey")
			h.Sees(c.shown...)
			require.Len(t, h.stored("ada"), 1)
			require.Equal(t, "[]", h.Eval("signals"))
			h.key.Holds(1)
		})
	}
}

func TestASecondTrySaysThatALostRemovalWorked(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone)
	h.OnEveryPage(recordEvents + recordChanges)
	removeTwice := func() {
		h.loseAnswer(myaccount.DefaultPrefix + "/" + h.stored("ada")[0].ID)
		h.Click("Remove Your device")
		h.Click("Remove passkey")
		h.Sees("Something went wrong")
		h.faults.Clear()
		h.Click("Remove passkey")
		h.Sees("You have no passkeys yet")
	}
	h.enroll()
	removeTwice()
	h.Sees("Passkey removed.", stillHeld)
	require.Equal(t, `[0,["failed"],[1,0],[]]`, h.Eval(`[`+alerts+`.length, reasons, changes, signals]`))

	// Through a client that names no account, the refusal could also be another account's.
	h.enroll()
	h.withFirstClient(manager, "")
	removeTwice()
	h.Sees("no longer on your account")
	require.Equal(t, `[false,[]]`, h.Eval(`[everything().some((e) => e.matches(".problem:not(:empty)")), signals]`))
}
