package switching_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"html/template"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testdb"
)

// An app is a feed reader under /rss. It has serial ids, a nonce CSP, a CSRF token, a
// login-required middleware and keyboard shortcuts.
type app struct {
	t          *testing.T
	db         *sql.DB
	sessions   *scs.SessionManager
	origin     string
	rpID       string
	loginExtra string
	running    atomic.Pointer[http.Handler]
}

func newApp(t *testing.T) *app {
	t.Helper()
	a := &app{t: t, db: testdb.New(t, "postgres").Open(t), sessions: scs.New(), rpID: "localhost"}
	a.exec(`CREATE TABLE users (id SERIAL PRIMARY KEY, name TEXT UNIQUE); INSERT INTO users (name) VALUES ('ada'), ('bob');` + oldTable)
	server := httptest.NewServer(a)
	t.Cleanup(server.Close)
	a.origin = strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	return a
}

func (a *app) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	(*a.running.Load()).ServeHTTP(w, r)
}

func (a *app) exec(statement string, args ...any) {
	a.t.Helper()
	_, err := a.db.Exec(statement, args...)
	require.NoError(a.t, err)
}

// start replaces the running process with one that has the old code or the library.
func (a *app) start(library bool) {
	a.t.Helper()
	router := http.NewServeMux()
	router.HandleFunc("GET /rss/login", a.loginPage)
	router.HandleFunc("POST /rss/login", func(w http.ResponseWriter, r *http.Request) { // the password is always right
		var id int
		if a.failed(w, a.db.QueryRow("SELECT id FROM users WHERE name = $1", r.FormValue("name")).Scan(&id)) || a.failed(w, a.signIn(r.Context(), id)) {
			return
		}
		if library { // the old code never noted this
			a.sessions.Put(r.Context(), "authTime", time.Now().Unix())
		}
		http.Redirect(w, r, "/rss/settings", http.StatusSeeOther)
	})
	router.HandleFunc("GET /rss/logout", a.logOut)

	handler, err := a.sessions.LoadAndSave(a.checkCSRF(a.requireLogin(router))), error(nil)
	if library {
		handler, err = a.withLibrary(a.t.Context(), router)
	} else {
		_, err = a.mountOldCode(router, webauthn.WithResidentKeyRequirement(protocol.ResidentKeyRequirementRequired))
	}
	require.NoError(a.t, err)
	a.running.Store(&handler)
}

func (a *app) loginPage(w http.ResponseWriter, r *http.Request) {
	if a.sessions.Exists(r.Context(), "user") && r.URL.Query().Get("prompt") != "login" {
		http.Redirect(w, r, "/rss/settings", http.StatusSeeOther)
		return
	}
	a.page(w, r, `<form method="post"><input type="hidden" name="csrf" value="{{.CSRF}}">
		<label>Name <input name="name"></label> <button>Log in</button></form>`+a.loginExtra, "")
}

func (a *app) logOut(w http.ResponseWriter, r *http.Request) {
	if !a.failed(w, a.sessions.Destroy(r.Context())) {
		http.Redirect(w, r, "/rss/login", http.StatusSeeOther)
	}
}

func (a *app) signIn(ctx context.Context, id int) error {
	a.sessions.Put(ctx, "user", id)
	return a.sessions.RenewToken(ctx)
}

func (a *app) requireLogin(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/rss/login" && !a.sessions.Exists(r.Context(), "user") {
			http.Redirect(w, r, "/rss/login", http.StatusSeeOther)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (a *app) checkCSRF(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Path, "/rss/") {
			http.NotFound(w, r)
			return
		}
		if !a.sessions.Exists(r.Context(), "csrf") {
			a.sessions.Put(r.Context(), "csrf", rand.Text())
		}
		token := a.sessions.GetString(r.Context(), "csrf")
		if r.Method != http.MethodGet && r.Header.Get("X-CSRF-Token") != token && r.PostFormValue("csrf") != token {
			http.Error(w, "bad CSRF token", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// shortcuts swallows letters, as a reader's "m" for "mark as read" does.
const shortcuts = `addEventListener("keydown", (event) => {
	if (event.target.tagName !== "INPUT" && /^[a-z]$/.test(event.key)) event.preventDefault();
});`

func (a *app) page(w http.ResponseWriter, r *http.Request, body, script string) {
	nonce := rand.Text()
	w.Header().Set("Content-Security-Policy", "default-src 'none'; connect-src 'self'; img-src 'self'; script-src 'nonce-"+nonce+"' 'strict-dynamic'; style-src 'nonce-"+nonce+"'")
	page := template.Must(template.New("").Parse(`<!doctype html><html lang="en"><body data-csrf="{{.CSRF}}">` + body + `<script nonce="{{.Nonce}}">{{.Script}}</script>`))
	_ = page.Execute(w, map[string]any{"Nonce": nonce, "CSRF": a.sessions.GetString(r.Context(), "csrf"), "Script": template.JS(shortcuts + script)})
}

func (a *app) failed(w http.ResponseWriter, err error) bool {
	if err != nil {
		a.t.Error(err)
		w.WriteHeader(http.StatusInternalServerError)
	}
	return err != nil
}
