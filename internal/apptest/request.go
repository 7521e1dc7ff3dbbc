package apptest

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

// Request returns a request from the user "ada" with the version in Accept. A
// body that is not a string is sent as JSON. The rest are pairs of a header's
// name and value, where "" removes the header.
func Request(method, path string, body any, header ...string) *http.Request {
	text, ok := body.(string)
	if !ok && body != nil {
		encoded, err := json.Marshal(body)
		if err != nil {
			panic(err)
		}
		text = string(encoded)
	}
	r := httptest.NewRequest(method, path, strings.NewReader(text))
	r.Header.Set("Accept", "application/json; okta-version=1.0.0")
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("X-User", "ada")
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
		if header[i+1] == "" {
			r.Header.Del(header[i])
		}
	}
	return r
}

// Serve serves r.
func (a *App) Serve(r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	a.ServeHTTP(w, r)
	return w
}

// Do serves a [Request].
func (a *App) Do(method, path string, body any, header ...string) *httptest.ResponseRecorder {
	return a.Serve(Request(method, path, body, header...))
}

// OK serves a [Request] that must get a 200, and returns the body.
func (a *App) OK(method, path string, body any, header ...string) string {
	a.TB.Helper()
	w := a.Do(method, path, body, header...)
	require.Equal(a.TB, http.StatusOK, w.Code, w.Body.String())
	return w.Body.String()
}

// Refuses serves r, and checks that it gets a well-formed and logged error with
// that status and code, and that the passkeys of "ada" and "bob" stay as they were.
func (a *App) Refuses(r *http.Request, status int, code string) myaccounttest.Error {
	a.TB.Helper()
	var w *httptest.ResponseRecorder
	a.Unchanged(func() { w = a.Serve(r) })
	require.Equal(a.TB, status, w.Code, w.Body.String())

	var body struct {
		ErrorCode, ErrorSummary, ErrorLink, ErrorID string
		ErrorCauses                                 []struct{ ErrorSummary string }
	}
	decoder := json.NewDecoder(w.Body)
	decoder.DisallowUnknownFields()
	require.NoError(a.TB, decoder.Decode(&body))
	require.Equal(a.TB, code, body.ErrorCode)
	require.Equal(a.TB, code, body.ErrorLink)
	require.Regexp(a.TB, `^oae[A-Za-z0-9]{22}$`, body.ErrorID)
	require.Contains(a.TB, a.Log(), body.ErrorID)
	require.Len(a.TB, body.ErrorCauses, 1)
	require.Equal(a.TB, "no-store", w.Header().Get("Cache-Control"))
	require.Equal(a.TB, "nosniff", w.Header().Get("X-Content-Type-Options"))
	return myaccounttest.Error{Status: status, Code: code, Summary: body.ErrorSummary, Cause: body.ErrorCauses[0].ErrorSummary, Header: w.Header()}
}

// Invalid checks that r is refused with a 400 that names what, and returns the cause.
func (a *App) Invalid(r *http.Request, what string) string {
	a.TB.Helper()
	e := a.Refuses(r, http.StatusBadRequest, "E0000001")
	require.Equal(a.TB, "Api validation failed: "+what, e.Summary, e.Cause)
	return e.Cause
}

// Unchanged checks that op changes no passkey of "ada" or "bob", and raises no
// event that says otherwise.
func (a *App) Unchanged(op func()) {
	a.TB.Helper()
	ada, bob, events := a.Stored("ada"), a.Stored("bob"), a.Events()
	op()
	require.Equal(a.TB, ada, a.Stored("ada"))
	require.Equal(a.TB, bob, a.Stored("bob"))
	require.Empty(a.TB, a.Events()[len(events):])
}

// Status returns 200 for nil, the status of an API error, and otherwise -1.
func Status(err error) int {
	if err == nil {
		return http.StatusOK
	}
	if e, ok := errors.AsType[*myaccounttest.Error](err); ok {
		return e.Status
	}
	return -1
}

// EditJSON returns the JSON object with the pairs of a name and a value set.
func EditJSON(tb testing.TB, object []byte, pairs ...any) []byte {
	tb.Helper()
	var members map[string]any
	require.NoError(tb, json.Unmarshal(object, &members))
	for i := 0; i < len(pairs); i += 2 {
		members[pairs[i].(string)] = pairs[i+1]
	}
	edited, err := json.Marshal(members)
	require.NoError(tb, err)
	return edited
}

// An Attestation is a decoded attestation object.
type Attestation struct {
	Format    string `cbor:"fmt"`
	Statement any    `cbor:"attStmt"`
	AuthData  []byte `cbor:"authData"`
}

// Members returns the statement's members, to read or change.
func (a *Attestation) Members() map[any]any { return a.Statement.(map[any]any) }

// EditAttestation returns the attestation object after edit.
func EditAttestation(tb testing.TB, object []byte, edit func(*Attestation)) []byte {
	tb.Helper()
	var a Attestation
	require.NoError(tb, cbor.Unmarshal(object, &a))
	edit(&a)
	return CBOR(tb, a)
}

// CBOR encodes v.
func CBOR(tb testing.TB, v any) []byte {
	tb.Helper()
	encoded, err := cbor.Marshal(v)
	require.NoError(tb, err)
	return encoded
}
