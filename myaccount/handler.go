package myaccount

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/internal/ratelimit"
	"github.com/passkeys/passkeys/internal/site"
	"github.com/passkeys/passkeys/middleware"
	"github.com/passkeys/passkeys/store"
)

const (
	versionParam = "okta-version"
	version      = "1.0.0"
	contentType  = "application/json;" + versionParam + "=" + version
)

// Handler serves the API. It is safe for concurrent use.
type Handler struct {
	holder // see enroll.Holder

	cfg      Config
	endpoint *httpapi.Endpoint
	enroller *enroll.Enroller
	passkeys *site.Store
	ledger   *ledger.Ledger
	starts   *ratelimit.Limiter

	url    string   // of the collection
	origin string   // of url
	allow  []string // an enrollment's methods, as its link lists them

	encodedID sync.Once // Import's warning
}

type holder = enroll.Holder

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
	if h.passkeys, err = site.New(cfg.Credentials, party.ID); err != nil {
		return err
	}
	if h.origin, err = cfg.baseOrigin(); err != nil {
		return err
	}
	if h.ledger, err = ledger.New(party.ID, ledger.Enroll, cfg.Challenges, cfg.ChallengeTTL, 0); err != nil {
		return err
	}
	if h.enroller, err = h.newEnroller(party); err != nil {
		return err
	}
	h.holder = enroll.Hold(h.enroller)
	if h.endpoint, err = httpapi.NewEndpoint(h.enroller.Endpoint); err != nil {
		return err
	}
	h.url = cfg.BaseURL + string(h.endpoint.Prefix)
	h.starts = ratelimit.New(cfg.StartsPerMinute)
	return h.addRoutes()
}

func (h *Handler) newEnroller(party *ceremony.Party) (*enroll.Enroller, error) {
	cfg := &h.cfg
	registrar, err := cfg.registrar(party)
	return &enroll.Enroller{
		Registrar: registrar, Passkeys: h.passkeys, Challenges: cfg.Challenges, ChallengeTTL: cfg.ChallengeTTL, MaxAuthAge: cfg.MaxAuthAge,
		Attestation: string(cfg.Attestation), UserVerification: string(cfg.UserVerification), ResidentKey: string(cfg.ResidentKey),
		ByName:    cfg.SignInByName,
		Name:      cfg.NameAuthenticator,
		Authorize: func(r *http.Request, user enroll.User) error { return h.authorize(r, User(user), ActionEnroll) },
		Emit:      func(ctx context.Context, kind string, c store.Credential) { h.emit(ctx, EventKind(kind), c) },
		Endpoint: httpapi.Config{
			Prefix: cfg.Prefix, ContentType: contentType, Origins: party.PageOrigins(), BaseURL: cfg.BaseURL,
			Logger: cfg.Logger, OnRefusal: httpapi.RefusalHook(cfg.OnRefusal),
		},
	}, err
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
	add := func(path string, action Action, serve func(*httpapi.Call, User) error, methods ...string) {
		handler := negotiate(h.endpoint.Func(func(call *httpapi.Call) error {
			user, err := h.caller(call, action)
			if err != nil {
				return err
			}
			return serve(call, user)
		}))
		for _, method := range methods {
			h.endpoint.Handle(method, path, handler)
		}
	}

	add("", ActionList, h.list, http.MethodGet, http.MethodHead)
	add("", ActionEnroll, h.create, http.MethodPost)
	add("registration", ActionEnroll, h.start, http.MethodPost)
	add(httpapi.Item, ActionRetrieve, h.retrieve, http.MethodGet, http.MethodHead)
	add(httpapi.Item, ActionDelete, h.delete, http.MethodDelete)
	h.allow = []string{http.MethodGet, http.MethodDelete}
	if h.cfg.AllowRename {
		add(httpapi.Item, ActionRename, h.rename, http.MethodPatch)
		h.allow = append(h.allow, http.MethodPatch)
	}
	return nil
}

// Mount registers the routes on mux, and leaves other paths under Prefix to the app. If you
// have patterns of your own under Prefix, register them before you call Mount. A pattern of
// yours that matches a route then gets that route's requests, unless the pattern matches
// everything under Prefix.
//
// One route has a wildcard: Prefix + "/{id}". A ServeMux panics over two patterns that
// overlap if neither is more specific, so register any such pattern before you call Mount.
// With the Prefix "/me/keys", examples are "/me/keys/help" without a method, and
// "/{user}/{repo}/issues". Beside the second example, the wildcard route is served only for
// localhost and the hosts of RelyingParty.Origins and BaseURL.
func (h *Handler) Mount(mux *http.ServeMux) { h.endpoint.Mount(mux, h) }

// ServeHTTP serves the routes. The request's path may still have the prefix, as with chi's
// Mount, or may have lost it, as with [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.endpoint.ServeHTTP(w, r) }
