// Package middleware negotiates an API version from a parameter of the Accept
// header, as in "Accept: application/json; okta-version=1.0.0". It works on any
// handler that answers in JSON.
//
// It follows RFC 9110: types and parameter names have no letter case, values
// may be quoted, several header lines are one list, the most specific range
// decides a version's weight, and q=0 rules it out. Unlike a plain Accept, there
// is no default: a client must name the version that it was written for.
package middleware

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/passkeys/passkeys/internal/apierror"
)

// Config configures [AcceptVersion].
type Config struct {
	// Versions lists what the handler supports, compared exactly. If the client weighs
	// several versions equally, the one listed first here wins. Required.
	Versions []string

	// Param is the name of the media type parameter. Default "okta-version".
	Param string

	// NotAcceptable answers a request that accepts none of Versions. Default: a
	// 406 with the error code E0000149, logged to slog.Default.
	NotAcceptable http.Handler
}

type versionKey struct{}

// Version returns the version that [AcceptVersion] chose for the request with this context,
// or "" if the request did not pass through that middleware.
func Version(ctx context.Context) string {
	version, _ := ctx.Value(versionKey{}).(string)
	return version
}

// AcceptVersion returns middleware that passes on only the requests that accept
// one of cfg.Versions. It adds Accept to the Vary header.
func AcceptVersion(cfg Config) (func(http.Handler) http.Handler, error) {
	param, versions := cmp.Or(cfg.Param, "okta-version"), slices.Clone(cfg.Versions)
	if !isToken(param) || strings.EqualFold(param, "q") {
		return nil, fmt.Errorf(`middleware: Config.Param %q cannot name a parameter; use a word such as "version"`, param)
	}
	if len(versions) == 0 {
		return nil, errors.New(`middleware: Config.Versions is empty; list a version such as "1.0.0"`)
	}
	for _, version := range versions {
		if !isToken(version) {
			return nil, fmt.Errorf("middleware: Config.Versions holds %q; use letters, digits, dots and hyphens", version)
		}
	}
	refuse := cfg.NotAcceptable
	if refuse == nil {
		refuse = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			apierror.Log(r, slog.Default(), apierror.NotAcceptable(param, versions[0])).Write(w, "application/json")
		})
	}

	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !slices.Contains(w.Header()["Vary"], "Accept") {
				w.Header().Add("Vary", "Accept")
			}
			chosen, best := "", 0
			for _, version := range versions {
				if w := weight(r.Header["Accept"], param, version); w > best {
					chosen, best = version, w
				}
			}
			if chosen == "" {
				refuse.ServeHTTP(w, r)
				return
			}
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), versionKey{}, chosen)))
		})
	}, nil
}
