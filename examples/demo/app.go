package main

import (
	"context"
	"database/sql"
	"embed"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/alexedwards/scs/v2"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/sqlstore"
)

//go:embed schema.sql
var schema string

//go:embed templates
var templates embed.FS

type app struct {
	origin      string
	maxAuthAge  time.Duration
	addressWait time.Duration
	db          *sql.DB
	store       *sqlstore.Store
	mail        func(ctx context.Context, to, text string) error

	sessions    *scs.SessionManager
	service     *passkeys.Service
	pages       *template.Template
	limits      limiter
	submissions sync.Map // the forms of the last minute, for serveOnce
	jobs        sync.WaitGroup
}

// An addOn adds routes or settings of its own, before the service is made.
type addOn func(context.Context, *app, *http.ServeMux, *passkeys.Config) error

func (a *app) handler(ctx context.Context, addOns ...addOn) (http.Handler, error) {
	if _, err := a.db.ExecContext(ctx, schema); err != nil {
		return nil, err
	}
	a.pages = template.Must(template.ParseFS(templates, "templates/*"))
	a.origin, a.sessions = plainOrigin(a.origin), scs.New()
	if strings.HasPrefix(a.origin, "https:") {
		a.sessions.Cookie.Name, a.sessions.Cookie.Secure = "__Host-session", true
	}
	mux, cfg := a.routes(), a.config()
	for _, add := range addOns {
		if err := add(ctx, a, mux, &cfg); err != nil {
			return nil, err
		}
	}
	site, err := a.addPasskeys(ctx, cfg, http.NewCrossOriginProtection().Handler(mux))
	return a.takeForms(mux, site), err
}

// plainOrigin spells an origin as browsers do, so that a path can be added to it.
func plainOrigin(typed string) string {
	origin := strings.TrimSuffix(strings.ToLower(typed), "/")
	if strings.HasPrefix(origin, "https:") {
		return strings.TrimSuffix(origin, ":443")
	}
	return strings.TrimSuffix(origin, ":80")
}

func (a *app) routes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", a.page("account.html", a.signedIn))
	mux.Handle("GET /signin", a.page("signin.html"))
	handleForm(mux, "/signout", "/", a.page("signin.html", a.signOut))
	mux.Handle("GET /signup", a.page("signup.html"))
	mux.Handle("POST /signup", a.page("signup.html", a.limited, a.signUp))
	mux.Handle("GET /signup/link", a.page("invitation.html"))
	mux.Handle("GET /lost", a.page("lost.html"))
	mux.Handle("POST /lost", a.page("lost.html", a.limited, a.askForRecovery))
	mux.Handle("GET /sent", a.page("sent.html"))
	mux.Handle("GET /link", a.page("link.html"))
	mux.Handle("GET /address", a.page("address.html", a.signedIn))
	mux.Handle("POST /address", a.page("address.html", a.signedIn, a.confirmed, a.limited, a.beginChange))
	handleForm(mux, "/address/finish", "/address", a.page("address.html", a.signedIn, a.finishChange))
	handleForm(mux, "/address/cancel", "/address", a.page("address.html", a.signedIn, a.cancelChange))
	mux.Handle("GET /delete", a.page("delete.html", a.signedIn))
	mux.Handle("POST /delete", a.page("delete.html", a.signedIn, a.confirmed, a.deleteAccount))
	return mux
}
