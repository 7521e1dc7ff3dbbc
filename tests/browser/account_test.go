package browser_test

import (
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

const otherAccount = "signed in to a different account"

// A session is who is signed in. A test changes it as another tab would.
type session struct{ atomic.Value }

func (s *session) become(id, name string) { s.Store(passkeys.User{ID: id, Name: name}) }

func (s *session) configure(c *passkeys.Config) {
	s.become("ada", "ada@example.com")
	c.CurrentUser = func(*http.Request) (passkeys.User, error) {
		user := s.Load().(passkeys.User)
		user.AuthTime = time.Now()
		return user, nil
	}
}

// comeBack does what a browser does when the user returns to the tab.
func (h *host) comeBack() {
	h.Eval(`document.dispatchEvent(new Event("visibilitychange", { bubbles: true }))`)
}

func TestNothingIsAddedToAnAccountThatIsNotShown(t *testing.T) {
	t.Parallel()
	for name, markup := range map[string]string{"manager": manager, "prompt": prompt} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var who session
			h := newHost(t, who.configure)
			h.show(markup)
			h.Sees("Add a passkey")
			who.become("bob", "")
			h.Click("Add a passkey")
			h.Sees(otherAccount)
			require.Equal(t, "[]", h.Eval("prompts"))

			h.show(markup)
			h.HoldCreate()
			h.Click("Add a passkey")
			h.Until("!!globalThis.letCreate")
			who.become("ada", "")
			h.Eval("letCreate()")
			h.Sees(otherAccount)
			h.key.Holds(1) // the page cannot read bob's account, where a first copy of the request may have stored it
			require.Empty(t, h.stored("ada"))
			require.Empty(t, h.stored("bob"))

			h.show(markup)
			h.Sees("Add a passkey")
			who.become("bob", "")
			h.comeBack()
			h.Sees(otherAccount)
			h.Click("Add a passkey")
			h.Sees("Passkey added.")
			require.Len(t, h.stored("bob"), 1, "once the user has been told")
		})
	}
}

func TestEveryChangeNamesTheAccountThatIsShown(t *testing.T) {
	t.Parallel()
	var who session
	h := newHost(t, who.configure, allowUpgrade)
	h.seed()
	before := h.stored("ada")
	for opener, submit := range map[string]string{"Rename Work laptop": "Save", "Remove Work laptop": "Remove passkey"} {
		who.become("ada", "")
		h.show(manager)
		h.Click(opener)
		who.become("bob", "")
		h.Click(submit)
		h.Sees(otherAccount, "You have no passkeys yet")
	}
	require.Equal(t, before, h.stored("ada"))

	h.OnEveryPage(answerUpgrades)
	h.answer(startEnrollment, func(w http.ResponseWriter, r *http.Request) {
		who.become("eve", "")
		h.routes.ServeHTTP(w, r)
	})
	for _, markup := range []string{`<passkey-manager upgrade></passkey-manager>`, `<passkey-prompt upgrade></passkey-prompt>`} {
		who.become("bob", "")
		h.show(markup)
		require.Equal(t, "400", h.Until(`performance.getEntriesByType("resource").find((e) => e.name.includes("mediation"))?.responseStatus`))
	}
	require.Empty(t, h.stored("eve"))
}

func TestABareClientAndAnOlderServerNameNoAccount(t *testing.T) {
	t.Parallel()
	var who session
	h := newHost(t, who.configure)
	h.withClient("")
	require.Equal(t, "[]", h.Eval(`(globalThis.client = new Client()).list()`))
	who.become("bob", "")
	h.Eval("client.enroll()")
	require.Len(t, h.stored("bob"), 1)

	h.answer(myaccount.DefaultPrefix, func(w http.ResponseWriter, r *http.Request) {
		r.URL.RawQuery = "expand=" + r.URL.Query().Get("expand")
		h.routes.ServeHTTP(w, r)
	})
	who.become("ada", "")
	h.enroll()
	require.Len(t, h.stored("ada"), 1)
}

func TestAReturnToTheTabRefreshesAndDisturbsNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.enroll()
	h.Click("Rename Your device")
	h.Press("Lptop", kb.Home, kb.ArrowRight)
	h.seed()
	h.comeBack()
	h.Sees("Work laptop")

	h.answer(myaccount.DefaultPrefix, reply(502, "Bad gateway"))
	h.Eval(`dispatchEvent(new Event("focus"))`)
	h.Until(`performance.getEntriesByType("resource").some((e) => e.responseStatus === 502)`)
	h.faults.Clear()
	h.Press("a", kb.Enter)
	h.Click("Remove Laptop")
	h.Sees("Remove this passkey?")
	require.NoError(t, h.store.Delete(t.Context(), "ada", h.stored("ada")[2].ID, false))
	h.comeBack()
	h.SeesNo("Work laptop")
	h.Until(`label(focused()) === "Cancel"`)

	h.key.Unplug()
	h.AddPasswordManager()
	h.HoldCreate()
	h.Click("Add a passkey")
	h.Until("!!globalThis.letCreate")
	h.comeBack()
	h.Eval("letCreate()")
	h.Sees("Passkey added.")
	require.Len(t, h.stored("ada"), 6)
}

func TestThePasswordManagerLearnsOfANewAddress(t *testing.T) {
	t.Parallel()
	var who session
	h := newHost(t, who.configure)
	h.enroll()
	h.OnEveryPage(`{
		globalThis.details = [];
		const signal = PublicKeyCredential.signalCurrentUserDetails.bind(PublicKeyCredential);
		PublicKeyCredential.signalCurrentUserDetails = (options) => (details.push(options), signal(options));
	}`)
	who.become("ada", "new@example.com")
	for _, markup := range []string{`<passkey-manager no-signals></passkey-manager>`, `<passkey-manager no-add></passkey-manager>`} {
		h.show(markup)
		h.Sees("Your device")
		require.Equal(t, "[]", h.Eval("details"), markup)
	}
	h.key.Shows("ada@example.com")

	for name, markup := range map[string]string{"manager@example.com": manager, "prompt@example.com": prompt} {
		who.become("ada", name)
		h.show(markup)
		h.key.Shows(name)
	}
}
