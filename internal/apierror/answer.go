package apierror

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
)

// An Answer is an Error that has been logged under an id.
type Answer struct {
	*Error
	ID      string
	Refused bool // false if the server failed or the client hung up
}

// statusHungUp keeps an abandoned request out of an app's count of 5xx, as in nginx.
const statusHungUp = 499

// HungUp reports whether the client has gone. It looks at the request's context, because
// database drivers report a cancellation with many different errors.
func HungUp(r *http.Request) bool { return errors.Is(r.Context().Err(), context.Canceled) }

// Log logs err and returns the answer to it, which is the Error in err's chain, or a 500 if
// there is none. The text of err goes only to the log, under the errorId that the client
// gets.
func Log(r *http.Request, log *slog.Logger, err error) Answer {
	level, message := slog.LevelInfo, "passkeys: request refused"
	e, refused := errors.AsType[*Error](err)
	if !refused {
		e = &Error{Status: http.StatusInternalServerError, Code: "E0000009", Summary: "Internal Server Error", Reason: "failed",
			Cause: "Try again. The server's log has the reason under this errorId."}
		if HungUp(r) {
			message, e.Status, e.Reason = "passkeys: client hung up", statusHungUp, "hung_up"
		} else {
			level, message = slog.LevelError, "passkeys: request failed"
		}
	}
	id := "oae" + rand.Text()[:22]
	log.LogAttrs(r.Context(), level, message,
		slog.String("errorId", id), slog.Int("status", e.Status), slog.String("errorCode", e.Code), slog.String("reason", e.Reason),
		slog.String("method", clip(r.Method, 16)), slog.String("path", clip(r.URL.Path, 200)),
		slog.String("error", clip(err.Error(), 2000)))
	return Answer{e.fit(r), id, refused}
}

func clip(s string, n int) string { return s[:min(len(s), n)] }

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

// Write sends the answer.
func (a Answer) Write(w http.ResponseWriter, contentType string) {
	if a.Status == http.StatusNotFound || a.Status == http.StatusNotAcceptable {
		contentType = "application/json"
	}
	header := w.Header()
	for name, values := range a.Header {
		header.Set(name, values[0])
	}
	header.Set("Content-Type", contentType)
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(a.Status)
	// An error here means that the client has gone.
	_ = json.NewEncoder(w).Encode(body{a.Code, a.Summary, a.Code, a.ID, []cause{{a.Cause}}})
}
