package docs_test

import (
	"context"
	"database/sql"
	"errors"
	"expvar"
	"log"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/go-chi/chi/v5"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// This file runs the code of the README, start.md and testing.md.

func addPasskeys(ctx context.Context, app http.Handler, db *sql.DB) (http.Handler, error) {
	store := sqlstore.New(db, sqlstore.SQLite) // or Postgres, MySQL
	if err := store.Migrate(ctx); err != nil {
		return nil, err
	}
	service, err := passkeys.New(passkeys.Config{
		Origin:     "https://app.example",
		Store:      store,
		MaxAuthAge: 15 * time.Minute, // changes need a recent sign-in
		CurrentUser: func(r *http.Request) (passkeys.User, error) {
			id, signedInAt := readSession(r)
			user := passkeys.User{ID: id, AuthTime: signedInAt}
			err := db.QueryRowContext(r.Context(), "SELECT email FROM users WHERE id = $1 AND NOT disabled", id).Scan(&user.Name)
			if errors.Is(err, sql.ErrNoRows) {
				return passkeys.User{}, passkeys.ErrUnauthenticated
			}
			return user, err
		},
		StartSession: func(w http.ResponseWriter, r *http.Request, userID string) error {
			// A passkey can outlive its account, so look the user up.
			err := db.QueryRowContext(r.Context(), "SELECT id FROM users WHERE id = $1 AND NOT disabled", userID).Scan(&userID)
			if errors.Is(err, sql.ErrNoRows) {
				return passkeys.ErrForbidden
			} else if err != nil {
				return err
			}
			return startSession(w, r, userID)
		},
	})
	if err != nil {
		return nil, err
	}
	return service.Middleware(app), nil
}

var sessions = scs.New()

func readSession(r *http.Request) (userID string, signedInAt time.Time) {
	return sessions.GetString(r.Context(), "user"), time.Unix(sessions.GetInt64(r.Context(), "authTime"), 0)
}

func startSession(_ http.ResponseWriter, r *http.Request, userID string) error {
	if err := sessions.RenewToken(r.Context()); err != nil {
		return err
	}
	sessions.Put(r.Context(), "user", userID)
	sessions.Put(r.Context(), "authTime", time.Now().Unix())
	return nil
}

func newApp(t *testing.T, db *sql.DB) http.Handler {
	t.Helper()
	mux := http.NewServeMux()
	_, err := db.Exec("CREATE TABLE users (id TEXT, email TEXT, disabled BOOLEAN); INSERT INTO users VALUES ('42', 'ada@app.example', FALSE)")
	require.NoError(t, err)
	app, err := addPasskeys(t.Context(), mux, db)
	require.NoError(t, err)
	mux.HandleFunc("POST /login", func(w http.ResponseWriter, r *http.Request) { require.NoError(t, startSession(w, r, "42")) })
	return sessions.LoadAndSave(app)
}

func logIn(t *testing.T, client *http.Client, url string) {
	t.Helper()
	resp, err := client.PostForm(url+"/login", nil)
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
}

func TestPasskeys(t *testing.T) {
	db := testdb.New(t, "sqlite").Open(t)
	server := httptest.NewServer(newApp(t, db)) // yours
	defer server.Close()
	device := &myaccounttest.Authenticator{}

	browser := myaccounttest.NewClient(server.URL, "https://app.example")
	logIn(t, browser.HTTP, server.URL) // yours; browser.HTTP keeps the cookies
	_, err := browser.Enroll(t.Context(), device)
	require.NoError(t, err)

	signedOut := myaccounttest.NewClient(server.URL, "https://app.example")
	require.NoError(t, signedOut.SignIn(t.Context(), device))
	list, err := signedOut.List(t.Context())
	require.NoError(t, err)
	require.Len(t, list, 1)

	for _, statement := range []string{"UPDATE users SET disabled = TRUE", "DELETE FROM users"} {
		_, err := db.Exec(statement)
		require.NoError(t, err)
		require.Equal(t, 403, apptest.Status(signedOut.SignIn(t.Context(), device)))
	}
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
var countRefusals = sync.OnceValue(func() (cfg passkeys.Config) {
	refusals := expvar.NewMap("passkey_refusals")
	cfg.Account = func(c *myaccount.Config) {
		c.OnRefusal = func(_ *http.Request, refusal myaccount.Refusal) { refusals.Add(refusal.Reason, 1) }
	}
	return cfg
})

func TestCountingRefusals(t *testing.T) {
	cfg := countRefusals()
	cfg.Origin, cfg.Store, cfg.CurrentUser, cfg.StartSession = "https://app.example", memstore.New(), currentUser, startSession
	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	counts := expvar.Get("passkey_refusals").(*expvar.Map).Init()

	for _, path := range []string{myaccount.DefaultPrefix, myaccount.DefaultPrefix + "/gone", "/passkeys/signin/verify", "/passkeys/signin/options"} {
		service.Middleware(http.NotFoundHandler()).ServeHTTP(httptest.NewRecorder(), apptest.Request("GET", path, nil))
	}
	require.JSONEq(t, `{"method": 2, "unknown_enrollment": 1}`, counts.String())
}
