package main

import (
	"context"
	"embed"
	"net/http"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/wellknown"
)

//go:embed static
var static embed.FS

const extraPages = `
{{define "head"}}<link rel="icon" href="/static/icon.svg"><link rel="stylesheet" href="/static/demo.css">{{end}}
{{define "brand"}}<p class="brand">Passkeys demo</p>{{end}}
{{define "about-mail"}}<p>This demo sends no mail. It prints it in the terminal where it runs.</p>{{end}}`

// addExtras gives the demo its looks, sessions that outlive a restart, and two options to try.
func addExtras(ctx context.Context, a *app, mux *http.ServeMux, cfg *passkeys.Config) error {
	mux.Handle("GET /static/", http.FileServerFS(static))
	cfg.Account = func(c *myaccount.Config) {
		c.RelyingParty.Name = "Passkeys demo"
		c.AllowConditionalCreate = true
	}
	cfg.WellKnown = func(c *wellknown.Config) { c.EnrollURL, c.ManageURL = a.origin+"/", a.origin+"/" }
	if _, err := a.pages.New("extras").Parse(extraPages); err != nil {
		return err
	}
	a.sessions.Store = sessionStore{a.db}
	_, err := a.db.ExecContext(ctx, sessionsTable)
	return err
}
