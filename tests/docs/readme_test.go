package docs_test

import (
	"expvar"
	"log"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/alexedwards/scs/v2"
	"github.com/go-chi/chi/v5"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

// This file runs the code of the README and setup.md.

var sessions = scs.New()

func startSession(_ http.ResponseWriter, r *http.Request, userID string) error {
	if err := sessions.RenewToken(r.Context()); err != nil {
		return err
	}
	sessions.Put(r.Context(), "user", userID)
	return nil
}

func newApp(t *testing.T) http.Handler {
	t.Helper()
	service, err := passkeys.New(passkeys.Config{
		Origin: "https://app.example", Store: memstore.New(), StartSession: startSession,
		CurrentUser: func(r *http.Request) (passkeys.User, error) {
			if id := sessions.GetString(r.Context(), "user"); id != "" {
				return passkeys.User{ID: id}, nil
			}
			return passkeys.User{}, passkeys.ErrUnauthenticated
		},
	})
	require.NoError(t, err)
	mux := http.NewServeMux()
	mux.HandleFunc("POST /login", func(w http.ResponseWriter, r *http.Request) { require.NoError(t, startSession(w, r, "42")) })
	return sessions.LoadAndSave(service.Middleware(mux))
}

func logIn(t *testing.T, client *http.Client, url string) {
	t.Helper()
	resp, err := client.PostForm(url+"/login", nil)
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
}

func TestPasskeys(t *testing.T) {
	server := httptest.NewServer(newApp(t))
	defer server.Close()
	device := &myaccounttest.Authenticator{}

	browser := myaccounttest.NewClient(server.URL, "https://app.example")
	logIn(t, browser.HTTP, server.URL)
	_, err := browser.Enroll(t.Context(), device)
	require.NoError(t, err)

	signedOut := myaccounttest.NewClient(server.URL, "https://app.example")
	require.NoError(t, signedOut.SignIn(t.Context(), device))
	list, err := signedOut.List(t.Context())
	require.NoError(t, err)
	require.Len(t, list, 1)
}

func currentUser(*http.Request) (myaccount.User, error) {
	return myaccount.User{ID: "42", Name: "ada@app.example"}, nil
}

func TestJustTheFiveRoutes(t *testing.T) {
	store, mux, router := memstore.New(), http.NewServeMux(), chi.NewRouter()

	account, err := myaccount.New(myaccount.Config{
		Prefix:       "/me/passkeys",
		RelyingParty: myaccount.RelyingParty{ID: "app.example", Origins: []string{"https://app.example"}},
		Credentials:  store, Challenges: store,
		Users: myaccount.UsersFunc(currentUser),
	})
	if err != nil {
		log.Fatal(err)
	}
	account.Mount(mux)

	router.Mount("/me/passkeys", account)                 // chi
	stripped := http.StripPrefix("/me/passkeys", account) // anything else

	for _, handler := range []http.Handler{mux, router, stripped} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, apptest.Request("GET", "/me/passkeys", nil))
		require.JSONEq(t, "[]", w.Body.String())
	}
}

// An expvar name can be taken only once in a process.
var refusalCounter = sync.OnceValue(func() (c myaccount.Config) {
	refusals := expvar.NewMap("passkey_refusals")
	c.OnRefusal = func(_ *http.Request, refusal myaccount.Refusal) { refusals.Add(refusal.Reason, 1) }
	return c
})

func TestCountingRefusals(t *testing.T) {
	cfg := passkeys.Config{Account: func(c *myaccount.Config) { c.OnRefusal = refusalCounter().OnRefusal }}
	cfg.Origin, cfg.Store, cfg.CurrentUser, cfg.StartSession = "https://app.example", memstore.New(), currentUser, startSession
	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	counts := expvar.Get("passkey_refusals").(*expvar.Map).Init()

	for _, path := range []string{myaccount.DefaultPrefix, myaccount.DefaultPrefix + "/gone", "/passkeys/signin/verify", "/passkeys/signin/options"} {
		service.Middleware(http.NotFoundHandler()).ServeHTTP(httptest.NewRecorder(), apptest.Request("GET", path, nil))
	}
	require.JSONEq(t, `{"method": 2, "unknown_enrollment": 1}`, counts.String())
}

func TestAWiderRPID(t *testing.T) {
	cfg := passkeys.Config{Store: memstore.New(), CurrentUser: currentUser, StartSession: startSession}

	cfg.Origin = "https://www.app.example"
	cfg.RPID = "app.example" // with the Origin "https://www.app.example"
	cfg.Account = func(c *myaccount.Config) {
		c.RelyingParty.Origins = append(c.RelyingParty.Origins, "https://shop.app.example")
	}

	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	server := httptest.NewServer(sessions.LoadAndSave(service.Middleware(http.NotFoundHandler())))
	defer server.Close()
	device := &myaccounttest.Authenticator{}
	_, err = myaccounttest.NewClient(server.URL, "https://www.app.example").Enroll(t.Context(), device)
	require.NoError(t, err)
	require.NoError(t, myaccounttest.NewClient(server.URL, "https://shop.app.example").SignIn(t.Context(), device))
}
