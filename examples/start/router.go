package main

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"html/template"
	"log"
	"net/http"

	"github.com/passkeys/passkeys"
)

//go:embed pages.html
var pages string

func (a *app) router() http.Handler {
	templates := template.Must(template.New("").Parse(pages))
	show := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			v := visitOf(r)
			if name == "account" && v.User.ID == "" {
				http.Redirect(w, r, "/login", http.StatusSeeOther)
				return
			}
			w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
			w.Header().Set("Cache-Control", "no-store")
			data := map[string]any{"User": v.User, "Cart": a.sessions.GetInt(r.Context(), "cart"), "Token": r.FormValue("token")}
			if err := templates.ExecuteTemplate(w, name, data); err != nil {
				log.Println(err)
			}
		}
	}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", show("account"))
	mux.Handle("GET /login", show("login"))
	mux.Handle("GET /reset", show("reset"))
	for path, do := range map[string]form{
		"/signup": a.signUp, "/login": a.logIn, "/logout": a.logOut, "/cart": a.addToCart,
		"/forgot": a.mailReset, "/reset": a.resetPassword, "/password": a.changePassword, "/delete": a.deleteAccount,
	} {
		mux.Handle("POST "+path, do)
	}
	return http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(a.withVisit(mux), 4096))
}

// A visit is what the middleware gives each request.
type visit struct {
	User passkeys.User // zero if nobody is signed in
	tx   *sql.Tx
}

type visitKey struct{}

func visitOf(r *http.Request) visit { return r.Context().Value(visitKey{}).(visit) }

// withVisit finds the user, and opens the request's transaction.
func (a *app) withVisit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ParseForm() != nil { // first, so that a slow body holds no lock
			fail(w, mistake("The form could not be read."))
			return
		}
		user, err := a.currentUser(r) // added, in place of a look at the session alone
		if err != nil && !errors.Is(err, passkeys.ErrUnauthenticated) {
			fail(w, err)
			return
		}
		tx, err := a.db.BeginTx(r.Context(), nil)
		if err != nil {
			fail(w, err)
			return
		}
		defer func() { _ = tx.Rollback() }()
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), visitKey{}, visit{user, tx})))
	})
}

// A form handles a POST. If it succeeds, the transaction commits and the browser goes home.
type form func(ctx context.Context, tx *sql.Tx, r *http.Request) error

func (do form) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	tx := visitOf(r).tx
	err := do(r.Context(), tx, r)
	if err == nil {
		err = tx.Commit()
	}
	if err != nil {
		fail(w, err)
		return
	}
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

// A mistake is an error that the person can mend.
type mistake string

func (m mistake) Error() string { return string(m) }

func fail(w http.ResponseWriter, err error) {
	if m, ok := errors.AsType[mistake](err); ok {
		http.Error(w, string(m), http.StatusBadRequest)
		return
	}
	log.Println(err)
	http.Error(w, "Something went wrong.", http.StatusInternalServerError)
}
