package myaccount

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ratelimit"
	"github.com/passkeys/passkeys/middleware"
)

const (
	versionParam = "okta-version"
	version      = "1.0.0"
	contentType  = "application/json;" + versionParam + "=" + version
)

// Handler serves the API. It is safe for concurrent use.
type Handler struct {
	cfg       Config
	endpoint  *httpapi.Endpoint
	registrar *ceremony.Registrar
	ledger    *ceremony.Ledger
	starts    *ratelimit.Limiter

	url    string   // of the collection
	origin string   // of url
	allow  []string // an enrollment's methods, as its link lists them

	collection, registration, item route
}

// A route is one path, with a handler for each of its methods.
type route struct {
	methods  httpapi.Methods
	handlers map[string]http.Handler
}

// New returns a Handler, or an error that names the wrong field and the fix.
func New(cfg Config) (*Handler, error) {
	h := &Handler{cfg: cfg}
	if err := h.configure(); err != nil {
		return nil, fmt.Errorf("myaccount: %w", err)
	}
	return h, nil
}

func (h *Handler) configure() error {
	cfg := &h.cfg
	party, err := ceremony.NewParty(ceremony.RelyingParty(cfg.RelyingParty))
	if err != nil {
		return err
	}
	if err = cfg.complete(party); err != nil {
		return err
	}
	if h.origin, err = cfg.baseOrigin(); err != nil {
		return err
	}
	if h.registrar, err = cfg.registrar(party); err != nil {
		return err
	}
	if h.ledger, err = ceremony.NewLedger(party, ceremony.Enroll, cfg.Challenges, cfg.ChallengeTTL); err != nil {
		return err
	}
	if h.endpoint, err = httpapi.NewEndpoint(cfg.Prefix, contentType, party.WebOrigins, cfg.Logger); err != nil {
		return err
	}
	h.url = cfg.BaseURL + string(h.endpoint.Prefix)
	h.starts = ratelimit.New(cfg.StartsPerMinute)
	return h.addRoutes()
}

func (h *Handler) addRoutes() error {
	negotiate, err := middleware.AcceptVersion(middleware.Config{
		Versions: []string{version},
		Param:    versionParam,
		NotAcceptable: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			h.endpoint.Fail(w, r, apierror.NotAcceptable(versionParam, version))
		}),
	})
	if err != nil {
		return err
	}
	add := func(to *route, action Action, serve func(http.ResponseWriter, *http.Request, User) error, methods ...string) {
		handler := negotiate(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			user, err := h.caller(r, action)
			if err == nil {
				err = serve(w, r, user)
			}
			if err != nil {
				h.endpoint.Fail(w, r, err)
			}
		}))
		if to.handlers == nil {
			to.handlers = map[string]http.Handler{}
		}
		for _, method := range methods {
			to.methods, to.handlers[method] = append(to.methods, method), handler
		}
	}

	add(&h.collection, ActionList, h.list, http.MethodGet, http.MethodHead)
	add(&h.collection, ActionEnroll, h.create, http.MethodPost)
	add(&h.registration, ActionEnroll, h.start, http.MethodPost)
	add(&h.item, ActionRetrieve, h.retrieve, http.MethodGet, http.MethodHead)
	add(&h.item, ActionDelete, h.delete, http.MethodDelete)
	h.allow = []string{http.MethodGet, http.MethodDelete}
	if h.cfg.AllowRename {
		add(&h.item, ActionRename, h.rename, http.MethodPatch)
		h.allow = append(h.allow, http.MethodPatch)
	}
	return nil
}

// Mount registers the handler on mux, for Prefix and Prefix + "/".
func (h *Handler) Mount(mux *http.ServeMux) { h.endpoint.Prefix.Mount(mux, h) }

// ServeHTTP serves a request whose path is whole, as from chi's Mount, or has
// lost its prefix, as from [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var to route
	switch path := h.endpoint.Prefix.Route(r); {
	case path == "":
		to = h.collection
	case path == "registration":
		to = h.registration
	case !strings.Contains(path, "/"):
		to = h.item
	}
	if h.endpoint.Admit(w, r, to.methods) {
		to.handlers[r.Method].ServeHTTP(w, r)
	}
}
