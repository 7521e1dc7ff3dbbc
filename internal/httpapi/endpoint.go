// Package httpapi is the HTTP plumbing that every ceremony shares: routing under a
// prefix, CORS, cross-site protection, bodies in and out, and the error writer.
package httpapi

import (
	"cmp"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
)

// Item is the route of any one path segment that no other route has.
const Item = "{id}"

// Config configures an [Endpoint].
type Config struct {
	Prefix      string
	ContentType string   // the type of the endpoint's answers
	Origins     []string // the origins whose pages may call the endpoint
	BaseURL     string   // the endpoint's own address, if that is not among Origins
	Logger      *slog.Logger
	OnRefusal   func(*http.Request, Refusal)
}

// An Endpoint serves the routes of one handler.
type Endpoint struct {
	Prefix Prefix

	cfg        Config
	protection *http.CrossOriginProtection
	routes     map[string]route
}

// A route is one path, with a handler for each of its methods.
type route struct {
	methods  []string
	handlers []http.Handler
}

// NewEndpoint returns an Endpoint with no routes.
func NewEndpoint(cfg Config) (*Endpoint, error) {
	p, err := ParsePrefix(cfg.Prefix)
	if err != nil {
		return nil, err
	}
	e := &Endpoint{p, cfg, http.NewCrossOriginProtection(), map[string]route{}}
	for _, origin := range cfg.Origins {
		if err := e.protection.AddTrustedOrigin(origin); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// Handle adds a method to the route at path, which is relative to the prefix.
func (e *Endpoint) Handle(method, path string, h http.Handler) {
	to := e.routes[path]
	e.routes[path] = route{append(to.methods, method), append(to.handlers, h)}
}

// Func returns a handler that refuses cross-site writes, calls serve, and answers
// its error.
func (e *Endpoint) Func(serve func(*Call) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		call := &Call{Request: r, Writer: w, Arrived: time.Now(), endpoint: e}
		if e.protection.Check(r) != nil {
			call.fail(crossSite(r))
			return
		}
		call.receive()
		if err := serve(call); err != nil {
			call.fail(err)
		}
		if call.afterAnswer != nil {
			call.afterAnswer()
		}
	})
}

// Fail answers a request with err before it reaches a route's handler.
func (e *Endpoint) Fail(w http.ResponseWriter, r *http.Request, err error) {
	(&Call{Request: r, Writer: w, endpoint: e}).fail(err)
}

// Mount registers h, which serves e, for each of e's routes.
func (e *Endpoint) Mount(mux *http.ServeMux, h http.Handler) {
	var hosts []string
	for _, address := range append([]string{e.cfg.BaseURL}, e.cfg.Origins...) {
		if u, err := url.Parse(address); err == nil && u.Hostname() != "" {
			hosts = append(hosts, u.Hostname())
		}
	}
	e.Prefix.Mount(mux, e.warnOfSkipped(mux, h), hosts, slices.Sorted(maps.Keys(e.routes))...)
}

func (e *Endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Add("Vary", "Accept")
	trusted := e.allowOrigin(header, r)

	path := e.Prefix.Route(r)
	to, known := e.routes[path]
	if !known && !strings.Contains(path, "/") {
		to, known = e.routes[Item]
	}
	switch i := slices.Index(to.methods, r.Method); {
	case !known:
		e.Fail(w, r, apierror.NotFound("route", "There is no such route under "+cmp.Or(string(e.Prefix), "/")+"."))
	case i >= 0:
		to.handlers[i].ServeHTTP(w, r)
	case !isPreflight(r):
		e.Fail(w, r, apierror.MethodNotAllowed(strings.Join(to.methods, ", ")))
	case !trusted:
		e.Fail(w, r, crossSite(r))
	default:
		allowPreflight(w, r, to.methods)
	}
}
