package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/store"
)

// A Call is one request to a route.
type Call struct {
	*http.Request
	Writer  http.ResponseWriter
	Arrived time.Time // taken before the body is read, since a client can delay the body

	// UserID and Credential say whom the request concerns, as far as is known. They are
	// passed to OnRefusal.
	UserID     string
	Credential store.Credential

	// Forget, if set, is asked when the request is refused. If it reports true, the client
	// is told that the passkey it sent can never sign in here, so the device may delete it.
	Forget func() bool

	endpoint    *Endpoint
	body        []byte
	bodyErr     error
	client      *ceremony.ClientData // from the body
	afterAnswer func()
}

// Refusal is the underlying type of myaccount.Refusal.
type Refusal = struct {
	Reason     string
	UserID     string
	Credential store.Credential
	ErrorID    string
}

// PageOrigin returns the origin that the request says it comes from, or "" if it names none.
func (c *Call) PageOrigin() string {
	origin := c.Header.Get("Origin")
	if origin == "null" { // from a page of the same origin, under Referrer-Policy: no-referrer
		return "https://" + c.Host
	}
	return origin
}

// JSON answers 200 with v.
func (c *Call) JSON(v any) {
	c.Writer.Header().Set("Content-Type", c.endpoint.cfg.ContentType)
	c.Writer.WriteHeader(http.StatusOK) // gin presets 404 on a path that it has no route for
	// Our types always encode, so an error means that the client has gone.
	_ = json.NewEncoder(c.Writer).Encode(v)
}

func (c *Call) logger() *slog.Logger { return cmp.Or(c.endpoint.cfg.Logger, slog.Default()) }

// fail answers with err's row of the error table, and tells the log and the app.
func (c *Call) fail(err error) {
	if refusal, ok := errors.AsType[*ceremony.Refusal](err); ok {
		err = apierror.Invalid(refusal.What, refusal.Cause)
	} else if errors.Is(err, ledger.ErrUnknownChallenge) {
		cause := "The challenge is unknown, used or expired. Start again."
		if c.client != nil && c.client.Undecoded() {
			cause = "The browser was given the challenge's text. Decode it from base64url, and give the browser those bytes."
		}
		err = apierror.NotFound("challenge", cause)
	} else if errors.Is(err, ledger.ErrTooMany) {
		err = apierror.RateLimited(ledger.Share, time.Now().Add(time.Minute))
	}
	cfg, userID := &c.endpoint.cfg, cmp.Or(c.UserID, c.Credential.UserID)
	answer := apierror.Log(c.Request, c.logger(), err)
	if answer.Refused && cfg.OnRefusal != nil {
		cfg.OnRefusal(c.WithContext(context.WithoutCancel(c.Context())), Refusal{answer.Reason, userID, c.Credential, answer.ID})
	}
	if answer.Refused && c.Forget != nil && c.Forget() {
		c.Writer.Header().Set("Passkey-Forget", "true")
		c.Writer.Header().Add("Access-Control-Expose-Headers", "Passkey-Forget")
	}
	answer.Write(c.Writer, cfg.ContentType)
}

// Notify gives an event to the app's hook, if it has one. A client that hangs up
// must not be able to cancel the hook's work.
func Notify[Event any](ctx context.Context, hook func(context.Context, Event), event Event) {
	if hook != nil {
		hook(context.WithoutCancel(ctx), event)
	}
}

// RefusalHook adapts an app's OnRefusal hook to this package's Refusal type.
func RefusalHook[R ~Refusal](hook func(*http.Request, R)) func(*http.Request, Refusal) {
	if hook == nil {
		return nil
	}
	return func(r *http.Request, refusal Refusal) { hook(r, R(refusal)) }
}
