// Package httpapi is the HTTP plumbing that enrollment and sign-in share:
// routing under a prefix, CORS, cross-site protection, and bodies in and out.
package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
)

// An Endpoint answers for one handler.
type Endpoint struct {
	Prefix Prefix

	contentType string
	origins     []string
	protection  *http.CrossOriginProtection
	logger      *slog.Logger
}

// NewEndpoint returns an Endpoint that trusts the given web origins.
func NewEndpoint(prefix, contentType string, origins []string, logger *slog.Logger) (*Endpoint, error) {
	p, err := ParsePrefix(prefix)
	if err != nil {
		return nil, err
	}
	e := &Endpoint{p, contentType, origins, http.NewCrossOriginProtection(), logger}
	for _, origin := range origins {
		if err := e.protection.AddTrustedOrigin(origin); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// Logger returns the configured logger, or the process's default.
func (e *Endpoint) Logger() *slog.Logger { return cmp.Or(e.logger, slog.Default()) }

// Admit sets the headers that every answer carries. Then it reports whether the
// request is the handler's to serve. If not, it has answered: a preflight, an
// unknown route (no methods) or a method that is not among those allowed.
func (e *Endpoint) Admit(w http.ResponseWriter, r *http.Request, allowed Methods) bool {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Add("Vary", "Accept")

	origin := r.Header.Get("Origin")
	trusted := slices.Contains(e.origins, origin)
	if origin != "" {
		header.Add("Vary", "Origin")
	}
	if trusted {
		header.Set("Access-Control-Allow-Origin", origin)
		header.Set("Access-Control-Allow-Credentials", "true")
		header.Set("Access-Control-Expose-Headers",
			"WWW-Authenticate, Retry-After, X-Rate-Limit-Limit, X-Rate-Limit-Remaining, X-Rate-Limit-Reset")
	}
	preflight := r.Method == http.MethodOptions && origin != "" && r.Header.Get("Access-Control-Request-Method") != ""

	switch {
	case len(allowed) == 0:
		e.Fail(w, r, apierror.NotFound("route", "There is no such route under "+cmp.Or(string(e.Prefix), "/")+"."))
	case slices.Contains(allowed, r.Method):
		return true
	case !preflight:
		e.Fail(w, r, apierror.MethodNotAllowed(allowed.String()))
	case !trusted:
		e.Fail(w, r, crossSite(r))
	default:
		header.Set("Access-Control-Allow-Methods", allowed.String())
		header.Set("Access-Control-Allow-Headers", "Accept, Authorization, Content-Type, DPoP, X-Okta-User-Agent-Extended")
		header.Set("Access-Control-Max-Age", "600")
		w.WriteHeader(http.StatusNoContent)
	}
	return false
}

// CheckSite refuses a write that a browser sent on another site's behalf.
func (e *Endpoint) CheckSite(r *http.Request) error {
	if e.protection.Check(r) != nil {
		return crossSite(r)
	}
	return nil
}

func crossSite(r *http.Request) error {
	return apierror.Forbidden("A cross-site request from the origin " + ceremony.Quote(r.Header.Get("Origin")) +
		" is refused. If that origin is yours, add it to RelyingParty.Origins.")
}

// JSON answers 200 with v.
func (e *Endpoint) JSON(w http.ResponseWriter, v any) {
	w.Header().Set("Content-Type", e.contentType)
	// Our types always encode, so an error means that the client has gone.
	_ = json.NewEncoder(w).Encode(v)
}

// Notify gives an event to the app's hook, if it has one. A client that hangs up
// must not be able to cancel the hook's work.
func Notify[Event any](ctx context.Context, hook func(context.Context, Event), event Event) {
	if hook != nil {
		hook(context.WithoutCancel(ctx), event)
	}
}

// Fail answers with err's row of the error table, and logs it.
func (e *Endpoint) Fail(w http.ResponseWriter, r *http.Request, err error) {
	if refusal, ok := errors.AsType[*ceremony.Refusal](err); ok {
		err = apierror.Invalid(refusal.What, refusal.Cause)
	} else if errors.Is(err, ceremony.ErrUnknownChallenge) {
		err = apierror.NotFound("challenge", "The challenge is unknown, used or expired. Start again.")
	}
	apierror.Write(w, r, e.Logger(), e.contentType, err)
}
