package signin

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/site"
)

// Handler serves the two sign-in routes. It is safe for concurrent use.
type Handler struct {
	cfg      Config
	mode     mode
	party    *ceremony.Party
	passkeys *site.Store
	starter  *httpapi.Starter
	endpoint *httpapi.Endpoint

	clock struct { // see useTime
		sync.Mutex
		last time.Time
	}
}

// New returns a Handler, or an error that names the wrong field and the fix.
func New(cfg Config) (*Handler, error) {
	h := &Handler{cfg: cfg}
	if err := h.configure(); err != nil {
		return nil, fmt.Errorf("signin: %w", err)
	}
	return h, nil
}

func (h *Handler) configure() (err error) {
	cfg := &h.cfg
	if h.party, err = ceremony.NewParty(ceremony.RelyingParty(cfg.RelyingParty)); err != nil {
		return err
	}
	if cfg.OnSignIn == nil {
		return errors.New("Config.OnSignIn is nil; give a function that starts your session for Result.UserID")
	}
	if h.mode, err = cfg.mode(); err != nil {
		return err
	}
	if h.passkeys, err = site.New(cfg.Credentials, h.party.ID); err != nil {
		return err
	}
	h.starter, err = httpapi.NewStarter(h.party, h.mode.purpose, httpapi.StarterConfig{
		Challenges: cfg.Challenges, ChallengeTTL: cfg.ChallengeTTL, MaxPending: cfg.MaxPending,
		RateLimitKey: cfg.RateLimitKey, StartsPerMinute: cfg.StartsPerMinute,
	})
	if err != nil {
		return err
	}
	h.endpoint, err = httpapi.NewEndpoint(httpapi.Config{
		Prefix: cmp.Or(cfg.Prefix, h.mode.prefix), ContentType: "application/json", Origins: h.party.PageOrigins(),
		Logger: cfg.Logger, OnRefusal: httpapi.RefusalHook(cfg.OnRefusal),
	})
	if err != nil {
		return err
	}
	for path, serve := range map[string]func(*httpapi.Call) error{"options": h.options, "verify": h.verify} {
		h.endpoint.Handle(http.MethodPost, path, h.endpoint.Func(func(call *httpapi.Call) (err error) {
			if call.UserID, err = h.mode.user(call.Request); err != nil {
				return err
			}
			return serve(call)
		}))
	}
	return nil
}

// Mount registers the routes on mux, and leaves other paths under Prefix to the app. If you
// have patterns of your own under Prefix, register them before you call Mount. A pattern of
// yours that matches a route then gets that route's requests, unless the pattern matches
// everything under Prefix.
func (h *Handler) Mount(mux *http.ServeMux) { h.endpoint.Mount(mux, h) }

// ServeHTTP serves the routes. The request's path may still have the prefix, as with chi's
// Mount, or may have lost it, as with [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.endpoint.ServeHTTP(w, r) }
