// Package apierror holds the API's error table and writes its error bodies.
package apierror

import (
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// An Error is a refusal whose every field is safe to show to the client.
type Error struct {
	Status  int
	Code    string
	Summary string
	Reason  string // a stable word for the app's log and metrics
	Cause   string // what a developer should fix
	Header  http.Header
}

func (e *Error) Error() string { return e.Cause }

// Because replaces the reason.
func (e *Error) Because(reason string) *Error {
	e.Reason = reason
	return e
}

// word spells "signCount" and "sign count" as "sign_count".
func word(what string) string {
	var b strings.Builder
	for _, r := range what {
		if (r == ' ' || unicode.IsUpper(r)) && b.Len() > 0 {
			b.WriteByte('_')
		}
		if r != ' ' {
			b.WriteRune(unicode.ToLower(r))
		}
	}
	return b.String()
}

// Invalid returns the 400 for a failed check. The argument what names the check.
func Invalid(what, cause string) *Error {
	return &Error{Status: http.StatusBadRequest, Code: "E0000001", Summary: "Api validation failed: " + what, Reason: word(what), Cause: cause}
}

// BadMember returns the 400 for a member of the body that is missing or cannot be read.
func BadMember(member, cause string) *Error { return Invalid(member, cause).Because("malformed") }

// Malformed returns the 400 for a body that is not a JSON object.
func Malformed(cause string) *Error {
	return &Error{Status: http.StatusBadRequest, Code: "E0000003", Summary: "The request body was not well-formed.", Reason: "malformed", Cause: cause}
}

// TooLarge returns the 413 for a body over the limit.
func TooLarge(limit int) *Error {
	e := Malformed("The body is over the limit of " + strconv.Itoa(limit>>10) + " KiB (" + strconv.Itoa(limit) + " bytes).")
	// The connection is closed, or net/http would read the rest of the body in order to reuse
	// it.
	e.Status, e.Header = http.StatusRequestEntityTooLarge, http.Header{"Connection": {"close"}}
	return e.Because("too_large")
}

// Unauthenticated means that nobody is signed in.
func Unauthenticated() *Error {
	e := &Error{Status: http.StatusUnauthorized, Code: "E0000011", Summary: "Invalid token provided", Reason: "unauthenticated",
		Cause: "Nobody is signed in. Send a valid session or access token."}
	return e.withBearer(invalid)
}

// Disabled means that the app has turned the feature off for this caller.
func Disabled() *Error {
	e := &Error{Status: http.StatusUnauthorized, Code: "E0000015", Reason: "disabled",
		Summary: "You do not have permission to access the feature you are requesting",
		Cause:   "Passkeys are turned off for this account."}
	return e.withBearer("")
}

// Forbidden returns the 403 for a caller who is known.
func Forbidden(cause string) *Error {
	return &Error{Status: http.StatusForbidden, Code: "E0000006", Reason: "forbidden",
		Summary: "You do not have permission to perform the requested action", Cause: cause}
}

// InsufficientScope means that the caller may do less than it tried to.
func InsufficientScope() *Error {
	return Forbidden("This caller may do less than it asked for. Changes need the scope to manage passkeys, and a user who is not read-only.").
		Because("insufficient_scope").
		withBearer(`, error="insufficient_scope", error_description="The access token lacks a scope that this request needs"`)
}

// StepUp asks for a sign-in within the last maxAge.
func StepUp(maxAge time.Duration) *Error {
	age := seconds(maxAge)
	return Forbidden("This change needs a sign-in within the last " + age + " seconds. Sign in again.").Because("step_up").
		withBearer(`, error="insufficient_authentication_context", ` +
			`error_description="The access token requires additional assurance to access the resource", max_age=` + age)
}

// EnrollmentForbidden means that the app forbids this user to enroll.
func EnrollmentForbidden() *Error {
	return &Error{Status: http.StatusForbidden, Code: "E0000038", Summary: "WebAuthn enrollment is not allowed.", Reason: "enrollment_forbidden",
		Cause: "This account may not add passkeys."}
}

// NotFound returns the 404 for a missing route, enrollment, credential or challenge.
func NotFound(what, cause string) *Error {
	return &Error{Status: http.StatusNotFound, Code: "E0000007", Summary: "Not found: " + what, Reason: "unknown_" + what, Cause: cause}
}

// MethodNotAllowed returns the 405 for a method that the route does not have.
func MethodNotAllowed(allow string) *Error {
	return &Error{Status: http.StatusMethodNotAllowed, Code: "E0000022", Reason: "method",
		Summary: "The endpoint does not support the provided HTTP method",
		Cause:   "Use one of: " + allow + ".", Header: http.Header{"Allow": {allow}}}
}

// NotAcceptable returns the 406 for an Accept header with no supported version.
func NotAcceptable(param, version string) *Error {
	return &Error{Status: http.StatusNotAcceptable, Code: "E0000149", Summary: "The HTTP request is not acceptable", Reason: "version",
		Cause: "Send a supported version, as in Accept: application/json; " + param + "=" + version}
}

// RateLimited returns the 429 for a request beyond limit, in a window that ends at reset.
func RateLimited(limit int, reset time.Time) *Error {
	wait := seconds(time.Until(reset))
	return &Error{Status: http.StatusTooManyRequests, Code: "E0000047", Reason: "rate_limited",
		Summary: "API call exceeded rate limit due to too many requests.",
		Cause:   "Too many ceremonies were started. Try again in " + wait + " seconds.",
		Header: http.Header{
			"Retry-After":            {wait},
			"X-Rate-Limit-Limit":     {strconv.Itoa(limit)},
			"X-Rate-Limit-Remaining": {"0"},
			"X-Rate-Limit-Reset":     {strconv.FormatInt(reset.Add(time.Second-1).Unix(), 10)},
		}}
}

// seconds formats d in whole seconds, rounded up, and never less than one.
func seconds(d time.Duration) string {
	return strconv.FormatInt(max(1, int64((d-1)/time.Second)+1), 10)
}
