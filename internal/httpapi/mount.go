package httpapi

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// mounted marks a handler as one of ours, so that Mount does not mistake the pattern of
// another of our handlers for one of the app's.
type mounted struct{ http.Handler }

// Mount registers h for each of the routes, with and without a trailing slash.
//
// A ServeMux panics over two patterns that overlap unless one is the more specific. A
// pattern with a method and no wildcard is more specific than any of an app's, so that is
// what Mount registers wherever it can. It also registers the methods that a route does not
// support, so that the handler can answer them with its own 405.
//
// Such a pattern would also win over one that the app has put in front of a route, as
// for a captcha, so Mount leaves those routes alone. A ServeMux does not list its
// patterns. The only ways to learn of them are to ask who would get a request, and to
// try a pattern and recover from the panic, and this file does both.
//
// If one of the app's patterns conflicts with a route, Mount tries three things in turn.
// First it registers the whole subtree, which is less specific than a pattern such as
// "/me/keys/help". If that conflicts too, as with "GET /", it registers the subtree for one
// method. Failing that, as beside "/{user}/{repo}/issues", it registers the route for each
// of the hosts, because a pattern with a host never conflicts with one that has none.
func (p Prefix) Mount(mux *http.ServeMux, h http.Handler, hosts []string, routes ...string) {
	h = mounted{h}
	subtree, hasSubtree := string(p)+"/", map[string]bool{}
	for _, to := range p.unclaimed(mux, routes) {
		switch {
		case hasSubtree[to.method], handle(mux, to.method+" "+to.path, h):
		case handle(mux, subtree, h):
			return
		case handle(mux, to.method+" "+subtree, h):
			hasSubtree[to.method] = true
		default:
			for _, host := range append([]string{"localhost", "127.0.0.1", "::1"}, hosts...) {
				handle(mux, to.method+" "+host+to.path, h)
			}
		}
	}
}

// A target is a method and a path, as a pattern spells them.
type target struct{ method, path string }

// unclaimed returns the routes' targets, except those that the app has claimed. It asks
// about all of them before any is registered, because ours would hide the app's.
func (p Prefix) unclaimed(mux *http.ServeMux, routes []string) (targets []target) {
	for _, route := range routes {
		bare := strings.TrimSuffix(string(p)+"/"+route, "/")
		for _, path := range []string{bare, bare + "/{$}"} {
			for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"} {
				if to := (target{method, path}); path != "" && !p.claimed(mux, to) {
					targets = append(targets, to)
				}
			}
		}
	}
	return targets
}

// everything matches the end of a pattern that takes a whole subtree.
var everything = regexp.MustCompile(`^(\{[^/]*\.\.\.\})?$`)

// claimed reports whether the app has a pattern that is meant for the target: one that
// matches it, spells out the prefix, and is narrower than everything under the prefix.
// A wider one, such as "GET /", is the app's fallback.
func (p Prefix) claimed(mux *http.ServeMux, to target) bool {
	_, theirs := appsPattern(mux, to)
	if to.path == string(p) {
		return theirs == to.path // and not a pattern under it, to which the mux would redirect
	}
	rest, under := strings.CutPrefix(theirs, string(p)+"/")
	return under && !everything.MatchString(rest)
}

// warnOfSkipped wraps h so that its first request logs the app's patterns under the prefix
// that our routes hide. They may be guards that were registered after Mount, and so never
// run.
func (e *Endpoint) warnOfSkipped(mux *http.ServeMux, h http.Handler) http.Handler {
	warn := sync.OnceFunc(func() {
		var patterns []string
		for route, to := range e.routes {
			for _, method := range to.methods {
				patterns = append(patterns, e.Prefix.skipped(mux, method, route)...)
			}
		}
		for _, pattern := range slices.Compact(slices.Sorted(slices.Values(patterns))) {
			cmp.Or(e.cfg.Logger, slog.Default()).Warn("passkeys: this pattern is skipped for the handler's own routes; "+
				"if it guards them, register it before Mount, and narrower than the whole Prefix", "pattern", pattern)
		}
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		warn()
		h.ServeHTTP(w, r)
	})
}

// skipped returns the app's patterns under the prefix that our pattern for a route hides.
// The mux reveals such a pattern only for a request that just misses the route, so skipped
// tries another method, another last segment, and a longer path.
func (p Prefix) skipped(mux *http.ServeMux, method, route string) (patterns []string) {
	subtree := string(p) + "/"
	path := strings.TrimSuffix(subtree+route, "/")
	if pattern, _ := appsPattern(mux, target{method, path}); pattern != "" || p == "" {
		return nil // the app has the route, or the prefix is the root and all of the app is under it
	}
	for _, near := range []target{{"OTHER", path}, {method, subtree + "-"}, {method, subtree + "-/-/-/-"}} {
		if pattern, theirs := appsPattern(mux, near); theirs == path || route != "" && strings.HasPrefix(theirs, subtree) {
			patterns = append(patterns, pattern)
		}
	}
	return patterns
}

// appsPattern returns the pattern that gets requests for the target, and that pattern's path.
// Both are empty if there is none, or if it is one of ours.
func appsPattern(mux *http.ServeMux, to target) (pattern, path string) {
	h, pattern := mux.Handler(&http.Request{Method: to.method, URL: &url.URL{Path: strings.TrimSuffix(to.path, "{$}")}})
	if _, ours := h.(mounted); ours || pattern == "" {
		return "", ""
	}
	_, path, _ = strings.Cut(pattern, "/")
	return pattern, "/" + path
}

// handle reports whether mux took the pattern.
func handle(mux *http.ServeMux, pattern string, h http.Handler) (ok bool) {
	defer func() { ok = recover() == nil }()
	mux.Handle(pattern, h)
	return true
}
