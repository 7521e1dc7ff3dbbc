package browser_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/memstore"
)

// holdSettling stops the client's ten-second wait for a slow commit from running out
// until the page's "settled" is true.
const holdSettling = `{
	const wait = setTimeout;
	const poll = (f) => (globalThis.settled ? f() : wait(poll, 20, f));
	globalThis.setTimeout = (f, ms) => (ms === 10000 ? wait(poll, 0, f) : wait(f, ms));
}`

// serveFrom makes another app on the same origin answer in the site's place.
func (s *site) serveFrom(t *testing.T, edits ...func(*myaccount.Config)) {
	t.Helper()
	here := func(c *myaccount.Config) { c.RelyingParty = s.app.Config.RelyingParty }
	s.other.Store(apptest.New(t, append(edits, here)...).WithSignIn())
}

func TestAPasskeyThatIsMerelyAbsentStaysOnTheDevice(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.enroll()
	require.Equal(t, new(true), s.app.Stored("ada")[0].Discoverable)

	failing := &apptest.Hooked{Store: memstore.New(), Before: func(method string) error { return map[string]error{"Find": io.EOF}[method] }}
	theirs, c := memstore.New(), s.app.Stored("ada")[0]
	c.RPID = "other.example"
	require.NoError(t, theirs.Create(t.Context(), c, 0))
	for _, other := range []struct {
		store apptest.Store
		text  string
	}{{memstore.New(), "not on any account"}, {failing, "Something went wrong"}, {theirs, "not on any account"}} {
		s.serveFrom(t, apptest.On(other.store))
		s.show(signIn)
		s.Click("Sign in with a passkey")
		s.Sees(other.text)
		require.Equal(t, "[]", s.Eval("signals"))
	}
	s.key.Holds(1)

	s.other.Store(nil)
	s.Click("Sign in with a passkey")
	s.Sees("Welcome")
}

func TestARefusedPasskeyIsWithdrawnAndNoOther(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(holdSettling + "globalThis.settled = true")
	// with changes the create on its way to the app.
	with := func(edit func(*http.Request)) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			edit(r)
			s.app.ServeHTTP(w, r)
		}
	}
	for name, c := range map[string]struct {
		create    http.HandlerFunc
		text      string
		withdrawn bool
	}{
		"a failed check":    {reply(400, `{"errorCode":"E0000001","errorSummary":"Api validation failed: attestation policy"}`), "not accepted here", true},
		"another's session": {with(func(r *http.Request) { r.Header.Set("X-User", "bob") }), otherAccount, true},
		"signed out":        {with(func(r *http.Request) { r.Header.Del("X-User") }), "session has ended", true},
		"a duplicate":       {reply(400, `{"errorCode":"E0000001","errorSummary":"Api validation failed: duplicate credential"}`), "already has a passkey", false},
		"a 500":             {reply(500, `{"errorCode":"E0000009"}`), "Something went wrong", false},
		"a proxy's 404":     {http.NotFound, "Something went wrong", false},
		"no answer":         {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, "could not be reached", false},
		"a repeated request": {with(func(r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			s.app.Do("POST", myaccount.DefaultPrefix, string(body))
			r.Body = io.NopCloser(bytes.NewReader(body))
		}), "Passkey added", false},
	} {
		t.Log(name)
		s.answerWith(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == "POST" && r.URL.Path == myaccount.DefaultPrefix {
				c.create(w, r)
			} else {
				s.app.ServeHTTP(w, r)
			}
		})
		s.show(manager)
		s.Click("Add a passkey")
		s.Sees(c.text)
		if c.withdrawn {
			s.key.Holds(0)
		} else {
			require.Equal(t, "[]", s.Eval("signals"))
			s.key.Holds(1)
		}
		require.NoError(t, s.app.Account.DeleteAll(t.Context(), "ada"))
		s.key.Unplug()
		s.key = s.AddPlatformAuthenticator()
	}
}

func TestAPasskeyStaysIfACopyOfItsCreateIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(holdSettling + "globalThis.settled = true")
	for user, text := range map[string]string{"": "session has ended", "bob": otherAccount} {
		var left atomic.Bool
		s.answerWith(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == "POST" && r.URL.Path == myaccount.DefaultPrefix { // stored, and its answer is lost
				body, _ := io.ReadAll(r.Body)
				s.app.Do("POST", myaccount.DefaultPrefix, string(body))
				r.Body = io.NopCloser(bytes.NewReader(body))
				left.Store(true)
			}
			if left.Load() {
				r.Header.Set("X-User", user)
			}
			s.app.ServeHTTP(w, r)
		})
		s.show(manager)
		s.Click("Add a passkey")
		s.Sees(text)
		require.Len(t, s.app.Stored("ada"), 1)
		require.Equal(t, "[]", s.Eval("signals"))
		s.key.Holds(1)
		require.NoError(t, s.app.Account.DeleteAll(t.Context(), "ada"))
	}
}

func TestThePromptEndsWithTheChallengeWhateverTheClock(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(`{
		const now = Date.now;
		Date.now = () => now() + 86400000;
		const create = navigator.credentials.create.bind(navigator.credentials);
		navigator.credentials.create = (options) => ((globalThis.timeout = options.publicKey.timeout), create(options));
	}`)
	s.enroll()
	require.Equal(t, "true", s.Eval("timeout > 240000 && timeout < 300000"))
}

func TestAPasskeyThatIsStillBeingStoredStays(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.OnEveryPage(holdSettling)
	stalled, reached, goOn := &apptest.Hooked{Store: s.app.Config.Credentials.(apptest.Store)}, make(chan struct{}), make(chan struct{})
	stalled.Before = func(method string) error {
		if method == "Create" {
			close(reached)
			<-goOn
		}
		return nil
	}
	stored := make(chan struct{})
	slow := apptest.New(t, apptest.On(stalled), func(c *myaccount.Config) { c.RelyingParty = s.app.Config.RelyingParty })
	s.answerWith(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == "POST" && r.URL.Path == myaccount.DefaultPrefix { // a proxy gives up on one replica, and tries another
			body, _ := io.ReadAll(r.Body)
			go func() {
				defer close(stored)
				slow.Do("POST", myaccount.DefaultPrefix, string(body))
			}()
			<-reached
			r.Body = io.NopCloser(bytes.NewReader(body))
		}
		s.app.ServeHTTP(w, r)
	})
	s.show(manager)
	s.Click("Add a passkey")
	s.Sees("took too long")
	close(goOn)
	<-stored
	s.Eval("globalThis.settled = true")
	s.Until(`performance.getEntriesByType("resource").filter((e) => e.name.includes("webauthn?expand=details")).length === 4`)
	require.Len(t, s.app.Stored("ada"), 1)
	require.Equal(t, "[]", s.Eval("signals"))
	s.key.Holds(1)
}

func TestAnotherAccountsListSaysNothingOfANewPasskey(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.app.Enroll("bob", nil)
	var switched atomic.Bool
	s.answerWith(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == "POST" && r.URL.Path == myaccount.DefaultPrefix { // stored, and then bob signs in in another tab
			s.app.ServeHTTP(httptest.NewRecorder(), r)
			switched.Store(true)
			http.Error(w, `{"errorCode":"E0000038"}`, http.StatusForbidden)
			return
		}
		if switched.Load() {
			r.Header.Set("X-User", "bob")
		}
		s.app.ServeHTTP(w, r)
	})
	s.show(manager)
	s.Click("Add a passkey")
	s.Sees("not allowed")
	require.Equal(t, "[]", s.Eval("signals"))
	s.key.Holds(1)
}

func TestASignalGetsPastOurOwnAutofill(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone)
	h.enroll()
	h.key.Wait()
	h.OnEveryPage(`globalThis.pending = 0;
		navigator.credentials.get = (options) => (pending++, CredentialsContainer.prototype.get.call(navigator.credentials, options).finally(() => pending--));`)
	h.show(signIn + manager)
	h.Sees("Your device")
	h.Until("pending === 1")

	h.Click("Remove Your device")
	h.Click("Remove passkey")
	h.Sees("Passkey removed.")
	h.key.Holds(0)
	h.Until("pending === 1")
}

func TestASignalDoesNotWaitForAnAutofillThatNeverEnds(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone)
	h.enroll()
	h.OnEveryPage(deafExtension)
	h.show(signIn + manager)
	h.Until("asked.length > 0")
	h.Click("Remove Your device")
	h.Click("Remove passkey")
	h.key.Holds(0)
}

func TestASignalGetsPastOurOwnUpgrade(t *testing.T) {
	t.Parallel()
	h := newHost(t, keepsNone, allowUpgrade)
	h.enroll()
	h.OnEveryPage(answerUpgrades)
	h.Go(h.url + "/?html=<passkey-manager+upgrade></passkey-manager>#ignore")
	h.Until("upgrades.length === 1")
	h.Click("Remove Your device")
	h.Click("Remove passkey")
	h.Until("signals.length === 1 && upgrades[0].signal.aborted")
	h.key.Holds(0)
}
