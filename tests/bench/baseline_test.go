package bench_test

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
)

// handWritten is what a host would write from the documentation of go-webauthn
// and scs: the ceremony's state in the session, and credentials kept as JSON.
type handWritten struct {
	webauthn    *webauthn.WebAuthn
	sessions    *scs.SessionManager
	credentials scs.Store // any table of values by key will do
}

func newHandWritten(tb testing.TB, sessions *scs.SessionManager, credentials scs.Store) http.Handler {
	tb.Helper()
	rp, err := webauthn.New(&webauthn.Config{RPID: apptest.RPID, RPDisplayName: "Example", RPOrigins: []string{apptest.Origin}})
	require.NoError(tb, err)
	app, mux := &handWritten{webauthn: rp, sessions: sessions, credentials: credentials}, http.NewServeMux()
	for pattern, serve := range map[string]func(*http.Request) (any, error){
		"GET " + rootPath: app.list, "POST " + startPath: app.start, "POST " + rootPath: app.create,
		"POST " + optionsPath: app.options, "POST " + verifyPath: app.verify,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			answer, err := serve(r)
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(answer)
		})
	}
	return sessions.LoadAndSave(mux)
}

type user struct {
	id          string
	credentials []webauthn.Credential
}

func (u *user) WebAuthnID() []byte                         { return []byte(u.id) }
func (u *user) WebAuthnName() string                       { return u.id }
func (u *user) WebAuthnDisplayName() string                { return u.id }
func (u *user) WebAuthnCredentials() []webauthn.Credential { return u.credentials }

func (a *handWritten) load(id string) (*user, error) {
	u := &user{id: id}
	stored, ok, err := a.credentials.Find(id)
	if ok {
		err = json.Unmarshal(stored, &u.credentials)
	}
	return u, err
}

func (a *handWritten) save(u *user) error {
	encoded, err := json.Marshal(u.credentials)
	if err != nil {
		return err
	}
	return a.credentials.Commit(u.id, encoded, time.Now().AddDate(1, 0, 0))
}

func (a *handWritten) remember(r *http.Request, state *webauthn.SessionData) error {
	encoded, err := json.Marshal(state)
	a.sessions.Put(r.Context(), "ceremony", encoded)
	return err
}

func (a *handWritten) recall(r *http.Request) (state webauthn.SessionData, err error) {
	err = json.Unmarshal(a.sessions.PopBytes(r.Context(), "ceremony"), &state)
	return state, err
}

func (a *handWritten) list(r *http.Request) (any, error) {
	u, err := a.load(a.sessions.GetString(r.Context(), "user"))
	return webauthn.Credentials(u.credentials).CredentialDescriptors(), err
}

func (a *handWritten) start(r *http.Request) (any, error) {
	u, err := a.load(a.sessions.GetString(r.Context(), "user"))
	if err != nil {
		return nil, err
	}
	creation, state, err := a.webauthn.BeginRegistration(u, webauthn.WithExclusions(webauthn.Credentials(u.credentials).CredentialDescriptors()))
	if err != nil {
		return nil, err
	}
	return map[string]any{"options": creation.Response}, a.remember(r, state)
}

func (a *handWritten) create(r *http.Request) (any, error) {
	u, err := a.load(a.sessions.GetString(r.Context(), "user"))
	if err != nil {
		return nil, err
	}
	state, err := a.recall(r)
	if err != nil {
		return nil, err
	}
	credential, err := a.webauthn.FinishRegistration(u, state, r)
	if err != nil {
		return nil, err
	}
	u.credentials = append(u.credentials, *credential)
	return true, a.save(u)
}

func (a *handWritten) options(r *http.Request) (any, error) {
	assertion, state, err := a.webauthn.BeginDiscoverableLogin(webauthn.WithUserVerification(protocol.VerificationRequired))
	if err != nil {
		return nil, err
	}
	return assertion.Response, a.remember(r, state)
}

func (a *handWritten) verify(r *http.Request) (any, error) {
	state, err := a.recall(r)
	if err != nil {
		return nil, err
	}
	found, credential, err := a.webauthn.FinishPasskeyLogin(func(_, handle []byte) (webauthn.User, error) { return a.load(string(handle)) }, state, r)
	if err != nil {
		return nil, err
	}
	u := found.(*user)
	u.credentials[0] = *credential // the benchmark's user has one
	if err := a.save(u); err != nil {
		return nil, err
	}
	return true, startSession(a.sessions, r, u.id)
}

func startSession(sessions *scs.SessionManager, r *http.Request, userID string) error {
	err := sessions.RenewToken(r.Context())
	sessions.Put(r.Context(), "user", userID)
	return err
}
