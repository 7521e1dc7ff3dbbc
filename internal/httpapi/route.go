package httpapi

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
)

// Methods lists the HTTP methods of a route.
type Methods []string

func (m Methods) String() string { return strings.Join(m, ", ") }

// A Prefix is a handler's public path, with no trailing slash. The root is "".
type Prefix string

// ParsePrefix checks a Config.Prefix.
func ParsePrefix(prefix string) (Prefix, error) {
	trimmed := strings.TrimSuffix(prefix, "/")
	plain := (&url.URL{Path: trimmed}).EscapedPath() == trimmed
	if trimmed != "" && (!plain || trimmed[0] != '/' || trimmed == "/" || path.Clean(trimmed) != trimmed) {
		return "", fmt.Errorf(`Config.Prefix is %q; use a clean path that needs no escaping, such as "/account/passkeys"`, prefix)
	}
	return Prefix(trimmed), nil
}

// Mount registers h for the prefix and everything under it.
func (p Prefix) Mount(mux *http.ServeMux, h http.Handler) {
	methods := []string{"GET ", "POST ", "PUT ", "PATCH ", "DELETE ", "OPTIONS ", "TRACE "}
	// A pattern with no method would make mux panic if it has one like "GET /",
	// because neither is the more specific.
	if !slices.ContainsFunc(methods, func(method string) bool {
		_, pattern := mux.Handler(&http.Request{Method: strings.TrimSpace(method), URL: &url.URL{Path: string(p) + "/"}})
		return strings.Contains(pattern, " ")
	}) {
		methods = []string{""}
	}
	for _, method := range methods {
		if p != "" {
			mux.Handle(method+string(p), h)
		}
		mux.Handle(method+string(p)+"/", h)
	}
}

// Route returns the request's path under the prefix, without its outer slashes.
//
// A ServeMux and chi leave the path whole, while http.StripPrefix or a proxy may
// have removed all of the prefix or its first segments.
func (p Prefix) Route(r *http.Request) string {
	route := r.URL.Path
	// What remains of a stripped path can look like the prefix: "/options" under
	// the prefix "/auth/options".
	sent, whole := strings.CutPrefix(r.RequestURI, string(p))
	sent, _, _ = strings.Cut(sent, "?")
	if !whole || sent != route {
		route = p.strip(route)
	}
	return strings.TrimSuffix(strings.TrimPrefix(route, "/"), "/")
}

// strip removes the longest run of the prefix's last segments that starts route.
func (p Prefix) strip(route string) string {
	for i := range len(p) {
		if p[i] != '/' {
			continue
		}
		if rest, ok := strings.CutPrefix(route, string(p[i:])); ok && (rest == "" || rest[0] == '/') {
			return rest
		}
	}
	return route
}

// AdmitFile reports whether the request reads a file that was found, and
// otherwise answers it.
func AdmitFile(w http.ResponseWriter, r *http.Request, found bool) bool {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	switch {
	case !found:
		http.NotFound(w, r)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "method not allowed", http.StatusMethodNotAllowed)
	default:
		return true
	}
	return false
}
