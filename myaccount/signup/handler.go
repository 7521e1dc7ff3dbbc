package signup

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/myaccount"
)

// Handler serves the two sign-up routes. It is safe for concurrent use.
type Handler struct {
	cfg      Config
	enroller enroll.Enroller
	starter  *httpapi.Starter
	endpoint *httpapi.Endpoint
}

// New returns a Handler, or an error that names the wrong field and the fix.
func New(cfg Config) (*Handler, error) {
	h := &Handler{cfg: cfg}
	if err := h.configure(); err != nil {
		return nil, fmt.Errorf("signup: %w", err)
	}
	return h, nil
}

func (h *Handler) configure() (err error) {
	cfg, e := &h.cfg, &h.enroller
	if err := cfg.check(); err != nil {
		return err
	}
	// The account's rules, and that the passkey must sign in alone.
	*e = *enroll.Of(cfg.Account)
	e.ResidentKey, e.UserVerification, e.Registrar.RequireVerification = string(myaccount.Required), string(myaccount.Required), true
	e.Endpoint.Prefix, e.Endpoint.ContentType = cmp.Or(cfg.Prefix, DefaultPrefix), "application/json"

	h.starter, err = httpapi.NewStarter(e.Registrar.Party, ceremony.SignUp, httpapi.StarterConfig{
		Challenges: e.Challenges, ChallengeTTL: e.ChallengeTTL, MaxPending: cfg.MaxPending,
		RateLimitKey: cfg.RateLimitKey, StartsPerMinute: cfg.StartsPerMinute,
	})
	if err != nil {
		return err
	}
	if h.endpoint, err = httpapi.NewEndpoint(e.Endpoint); err != nil {
		return err
	}
	h.endpoint.Handle(http.MethodPost, "options", h.endpoint.Func(h.options))
	h.endpoint.Handle(http.MethodPost, "verify", h.endpoint.Func(h.verify))
	return nil
}

// Mount registers the routes on mux, and leaves other paths under Prefix to the app.
// Register your own patterns under Prefix first. One that matches a route then gets its
// requests, unless it takes everything under Prefix.
func (h *Handler) Mount(mux *http.ServeMux) { h.endpoint.Mount(mux, h) }

// ServeHTTP serves a request whose path is whole, as from chi's Mount, or has
// lost its prefix, as from [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.endpoint.ServeHTTP(w, r) }
