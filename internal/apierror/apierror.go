// Package apierror holds the API's error table and writes its error bodies.
package apierror

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"time"
)

// An Error is a refusal whose every field is safe to show to the client.
type Error struct {
	Status  int
	Code    string
	Summary string
	Cause   string // what a developer should fix
	Header  http.Header
}

func (e *Error) Error() string { return e.Cause }

// Older okta-auth-js splits WWW-Authenticate on commas and expects the realm
// first, so no value may hold a comma.
const realm = `Bearer realm="IdpMyAccountAPI"`

func (e *Error) authenticate(params string) *Error {
	e.Header = http.Header{"Www-Authenticate": {realm + params}}
	return e
}

// Invalid is a missing field or a failed check.
func Invalid(what, cause string) *Error {
	return &Error{Status: http.StatusBadRequest, Code: "E0000001", Summary: "Api validation failed: " + what, Cause: cause}
}

// Malformed is a body that is not a JSON object.
func Malformed(cause string) *Error {
	return &Error{Status: http.StatusBadRequest, Code: "E0000003", Summary: "The request body was not well-formed.", Cause: cause}
}

// TooLarge is a body over the limit.
func TooLarge(limit int) *Error {
	e := Malformed("The body is over the limit of " + strconv.Itoa(limit>>10) + " KiB (" + strconv.Itoa(limit) + " bytes).")
	// Otherwise net/http would read on, to reuse the connection.
	e.Status, e.Header = http.StatusRequestEntityTooLarge, http.Header{"Connection": {"close"}}
	return e
}

// Unauthenticated means that nobody is signed in.
func Unauthenticated() *Error {
	e := &Error{Status: http.StatusUnauthorized, Code: "E0000011", Summary: "Invalid token provided",
		Cause: "Nobody is signed in. Send a valid session or access token."}
	return e.authenticate(`, error="invalid_token"`)
}

// Disabled means that the host has turned the feature off for this caller.
func Disabled() *Error {
	e := &Error{Status: http.StatusUnauthorized, Code: "E0000015",
		Summary: "You do not have permission to access the feature you are requesting",
		Cause:   "Passkeys are turned off for this account."}
	return e.authenticate("")
}

// Forbidden is a refusal of a caller who is known.
func Forbidden(cause string) *Error {
	return &Error{Status: http.StatusForbidden, Code: "E0000006",
		Summary: "You do not have permission to perform the requested action", Cause: cause}
}

// InsufficientScope means that the caller may do less than it tried to.
func InsufficientScope() *Error {
	return Forbidden("Reading needs the scope okta.myAccount.webauthn.read, and changes need okta.myAccount.webauthn.manage.").
		authenticate(`, error="insufficient_scope", error_description="The access token lacks a scope that this request needs"`)
}

// StepUp asks for a sign-in within the last maxAge.
func StepUp(maxAge time.Duration) *Error {
	age := seconds(maxAge)
	return Forbidden("This change needs a sign-in within the last " + age + " seconds. Sign in again.").
		authenticate(`, error="insufficient_authentication_context", ` +
			`error_description="The access token requires additional assurance to access the resource", max_age=` + age)
}

// EnrollmentForbidden means that the host forbids this user to enroll.
func EnrollmentForbidden() *Error {
	return &Error{Status: http.StatusForbidden, Code: "E0000038", Summary: "WebAuthn enrollment is not allowed.",
		Cause: "This account may not add passkeys."}
}

// NotFound is a missing route, enrollment, credential or challenge.
func NotFound(what, cause string) *Error {
	return &Error{Status: http.StatusNotFound, Code: "E0000007", Summary: "Not found: " + what, Cause: cause}
}

// MethodNotAllowed is a known route with another method.
func MethodNotAllowed(allow string) *Error {
	return &Error{Status: http.StatusMethodNotAllowed, Code: "E0000022",
		Summary: "The endpoint does not support the provided HTTP method",
		Cause:   "Use one of: " + allow + ".", Header: http.Header{"Allow": {allow}}}
}

// NotAcceptable is an Accept header with no supported version.
func NotAcceptable(param, version string) *Error {
	return &Error{Status: http.StatusNotAcceptable, Code: "E0000149", Summary: "The HTTP request is not acceptable",
		Cause: "Send a supported version, as in Accept: application/json; " + param + "=" + version}
}

// RateLimited is a request beyond limit, in a window that ends at reset.
func RateLimited(limit int, reset time.Time) *Error {
	wait := seconds(time.Until(reset))
	return &Error{Status: http.StatusTooManyRequests, Code: "E0000047",
		Summary: "API call exceeded rate limit due to too many requests.",
		Cause:   "Too many ceremonies were started. Try again in " + wait + " seconds.",
		Header: http.Header{
			"Retry-After":            {wait},
			"X-Rate-Limit-Limit":     {strconv.Itoa(limit)},
			"X-Rate-Limit-Remaining": {"0"},
			"X-Rate-Limit-Reset":     {strconv.FormatInt(reset.Add(time.Second-1).Unix(), 10)},
		}}
}

// seconds rounds up, to at least one.
func seconds(d time.Duration) string {
	return strconv.FormatInt(max(1, int64((d-1)/time.Second)+1), 10)
}

type body struct {
	Code    string  `json:"errorCode"`
	Summary string  `json:"errorSummary"`
	Link    string  `json:"errorLink"`
	ID      string  `json:"errorId"`
	Causes  []cause `json:"errorCauses"`
}

type cause struct {
	Summary string `json:"errorSummary"`
}

// Write answers with the Error in err's chain, or with a 500 if there is none.
// The text of err goes only to the log, under the errorId that the client gets.
func Write(w http.ResponseWriter, r *http.Request, log *slog.Logger, contentType string, err error) {
	level, message := slog.LevelInfo, "passkeys: request refused"
	e, ok := errors.AsType[*Error](err)
	if !ok {
		level, message = slog.LevelError, "passkeys: request failed"
		e = &Error{Status: http.StatusInternalServerError, Code: "E0000009", Summary: "Internal Server Error",
			Cause: "Try again. The server's log has the reason under this errorId."}
	}
	id := "oae" + rand.Text()[:22]
	log.LogAttrs(r.Context(), level, message,
		slog.String("errorId", id), slog.Int("status", e.Status), slog.String("errorCode", e.Code),
		slog.String("method", clip(r.Method, 16)), slog.String("path", clip(r.URL.Path, 200)),
		slog.String("error", clip(err.Error(), 2000)))

	if e.Status == http.StatusNotFound || e.Status == http.StatusNotAcceptable {
		contentType = "application/json"
	}
	header := w.Header()
	for name, values := range e.Header {
		header.Set(name, values[0])
	}
	header.Set("Content-Type", contentType)
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(e.Status)
	// An error here means that the client has gone.
	_ = json.NewEncoder(w).Encode(body{e.Code, e.Summary, e.Code, id, []cause{{e.Cause}}})
}

func clip(s string, n int) string { return s[:min(len(s), n)] }
