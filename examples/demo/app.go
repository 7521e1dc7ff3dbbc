package main

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"html/template"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/alexedwards/scs/v2"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/sqlstore"
)

//go:embed static templates
var files embed.FS

type app struct {
	users    users
	sessions *scs.SessionManager
	store    *sqlstore.Store
	passkeys *passkeys.Service
	pages    *template.Template
	origin   string
	mail     io.Writer // stands in for a mail server

	maxAuthAge time.Duration // how long after a sign-in the ways to sign in may be changed
}

func newApp(ctx context.Context, db *sql.DB, origin string, maxAuthAge time.Duration, mail io.Writer) (http.Handler, error) {
	if _, err := db.ExecContext(ctx, usersTable+";"+sessionsTable); err != nil {
		return nil, err
	}
	if err := addSessionVersion(ctx, db); err != nil {
		return nil, err
	}
	a := &app{
		users: users{db}, sessions: scs.New(), pages: template.Must(template.ParseFS(files, "templates/*")),
		origin: origin, mail: mail, maxAuthAge: maxAuthAge,
	}
	a.sessions.Store = sessionStore{db}

	forms := http.NewCrossOriginProtection()
	mux := http.NewServeMux()
	mux.Handle("GET /static/", http.FileServerFS(files))
	mux.Handle("GET /{$}", a.page("account.html", a.home))
	mux.Handle("GET /signup", a.page("signup.html", nil))
	mux.Handle("GET /signin", a.page("signin.html", a.askToSignIn))
	mux.Handle("GET /signin/second", a.page("second.html", nil))
	mux.Handle("GET /delete", a.page("delete.html", a.askToDelete))
	mux.Handle("GET /lost", a.page("lost.html", nil))
	mux.Handle("GET /lost/sent", a.page("sent.html", nil))
	mux.Handle("GET /recover", a.page("recover.html", nil))
	mux.Handle("POST /lost", forms.Handler(a.page("lost.html", a.askForLink)))
	mux.Handle("POST /signup", forms.Handler(a.page("signup.html", a.signUp)))
	mux.Handle("POST /signin", forms.Handler(a.page("signin.html", a.signIn)))
	mux.Handle("POST /signout", forms.Handler(a.page("signin.html", a.signOut)))
	mux.Handle("POST /twostep", forms.Handler(a.page("account.html", a.setTwoStep)))
	mux.Handle("POST /delete", forms.Handler(a.page("delete.html", a.deleteAccount)))

	a.store = sqlstore.New(db, sqlstore.SQLite)
	err := a.store.Migrate(ctx)
	if err != nil {
		return nil, err
	}
	if a.passkeys, err = a.newPasskeys(); err != nil {
		return nil, err
	}
	routes := a.passkeys.Middleware(mux)

	return a.sessions.LoadAndSave(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'")
		w.Header().Set("X-Frame-Options", "DENY")
		routes.ServeHTTP(w, r)
	})), nil
}

// A view is what the templates see.
type view struct {
	User     user
	Mistake  mistake
	Upgrade  bool   // a password was just used, so a passkey may be added silently
	Invite   bool   // and the user has no passkey yet
	Confirm  bool   // the form needs a confirmation with a passkey
	ReturnTo string // where to go after signing in

	ScriptURL string // of the elements, with its version
}

// localPath returns path if it stays on this site, and otherwise "/". Browsers read a
// backslash as a slash and drop tabs.
func localPath(path string) string {
	if strings.ContainsFunc(path, unicode.IsControl) || !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.Contains(path, `\`) {
		return "/"
	}
	return path
}

// page runs act, if any, and then follows its redirect or shows the template.
func (a *app) page(name string, act func(*http.Request, *view) (redirect string, err error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, 4<<10)
		w.Header().Set("Cache-Control", "no-store")
		var (
			v        = view{ScriptURL: a.passkeys.ScriptURL(), ReturnTo: localPath(r.URL.Query().Get("return_to"))}
			redirect string
			err      error
		)
		if act != nil {
			redirect, err = act(r, &v)
		}
		switch {
		case errors.As(err, &v.Mistake):
			w.WriteHeader(http.StatusBadRequest)
		case err != nil:
			slog.Error("demo: request failed", "error", err)
			http.Error(w, "Something went wrong. Try again.", http.StatusInternalServerError)
			return
		case redirect != "":
			http.Redirect(w, r, redirect, http.StatusSeeOther)
			return
		}
		if err := a.pages.ExecuteTemplate(w, name, v); err != nil {
			slog.Error("demo: page failed", "error", err)
		}
	})
}
