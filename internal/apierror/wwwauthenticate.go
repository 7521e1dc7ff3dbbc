package apierror

import (
	"maps"
	"net/http"
	"strings"
)

// Older okta-auth-js splits WWW-Authenticate on commas and expects the realm
// first, so no value may hold a comma.
const (
	authenticateHeader = "Www-Authenticate"
	realm              = ` realm="IdpMyAccountAPI"`
	invalid            = `, error="invalid_token"`
)

func (e *Error) withBearer(params string) *Error {
	return e.withAuthenticate("Bearer" + realm + params)
}

// withAuthenticate returns a copy of e with that WWW-Authenticate.
func (e *Error) withAuthenticate(value string) *Error {
	changed := *e
	changed.Header = http.Header{}
	maps.Copy(changed.Header, e.Header)
	changed.Header.Set(authenticateHeader, value)
	return &changed
}

// Authorization splits the request's Authorization header. The scheme is in lower case.
func Authorization(r *http.Request) (scheme, token string) {
	scheme, token, _ = strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.ToLower(scheme), strings.TrimSpace(token)
}

// fit adapts e's WWW-Authenticate header to the request. A request with no token is not told
// that its token is invalid (RFC 6750, 3.1). A request that used DPoP is told what it lacks
// under that scheme (RFC 9449, 7.2).
func (e *Error) fit(r *http.Request) *Error {
	value := e.Header.Get(authenticateHeader)
	switch scheme, _ := Authorization(r); {
	case value != "" && scheme == "":
		return e.withAuthenticate(strings.Replace(value, invalid, "", 1))
	case value != "" && scheme == "dpop" && e.Status == http.StatusForbidden:
		return e.withAuthenticate(strings.Replace(value, "Bearer", "DPoP", 1))
	}
	return e
}

// UnauthenticatedDPoP is like [Unauthenticated], and also tells the client that DPoP proofs
// with the algorithms algs are accepted.
func UnauthenticatedDPoP(r *http.Request, algs string) *Error {
	if scheme, _ := Authorization(r); scheme == "dpop" {
		return Unauthenticated().withAuthenticate("DPoP" + realm + invalid + `, algs="` + algs + `"`)
	}
	return Unauthenticated().withBearer(invalid + `, DPoP algs="` + algs + `"`)
}

// BadProof refuses a request whose token is valid but whose DPoP proof is not.
func BadProof(cause, algs string) *Error {
	e := Unauthenticated().withAuthenticate("DPoP" + realm + `, error="invalid_dpop_proof", algs="` + algs + `"`)
	e.Cause = cause
	return e
}
