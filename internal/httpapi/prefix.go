package httpapi

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"
)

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

// Route returns the request's path without what remains of the prefix, and without its
// outer slashes.
func (p Prefix) Route(r *http.Request) string {
	route := strings.TrimPrefix(r.URL.Path, p.remainder(r))
	return strings.TrimSuffix(strings.TrimPrefix(route, "/"), "/")
}

// remainder returns the part of the prefix that is still in the request's path. A router or
// a proxy may cut segments off the front of the prefix, so the result is the longest tail
// of the prefix that starts the path. It is empty if RequestURI shows that the whole prefix
// was cut.
func (p Prefix) remainder(r *http.Request) string {
	tail := string(p)
	if sent, _, _ := strings.Cut(r.RequestURI, "?"); sent == tail+r.URL.Path {
		return ""
	}
	for tail != "" && !strings.HasPrefix(r.URL.Path+"/", tail+"/") {
		_, rest, _ := strings.Cut(tail[1:], "/")
		tail = strings.TrimSuffix("/"+rest, "/")
	}
	return tail
}
