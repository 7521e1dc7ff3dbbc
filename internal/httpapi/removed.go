package httpapi

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/internal/site"
	"github.com/passkeys/passkeys/store"
)

// EndSessionsIfRemoved makes sure that no session outlives a recovery that overlaps its
// sign-in. Call it before StartSession. It does nothing if endSessions is nil.
//
// A recovery removes the old passkeys and then ends the user's sessions. Session middleware
// saves a new session only when the answer is written, which may be after both steps. So
// once the answer is written, the Call looks for c.Credential again, and ends the user's
// sessions if it is gone. If the passkey is still there, any recovery has yet to end
// sessions, and will end the new one too.
func (c *Call) EndSessionsIfRemoved(passkeys *site.Store, endSessions func(context.Context, string) error) {
	if endSessions == nil {
		return
	}
	c.afterAnswer = func() {
		ctx := context.WithoutCancel(c.Context())
		if !c.mayBeGone(ctx, passkeys) {
			return
		}
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		if err := endSessions(ctx, c.Credential.UserID); err != nil {
			c.logger().ErrorContext(ctx, "passkeys: Config.EndSessions failed, so a removed passkey may have left a session", "error", err)
			c.abort()
		}
	}
}

// abort keeps the session's cookie from the client, if the answer is still in a buffer. The panic
// is not enough, because an app's middleware may recover from it and let the answer out.
func (c *Call) abort() {
	c.Writer.Header().Del("Set-Cookie") // a writer that buffers, like http.TimeoutHandler's, has yet to copy it
	_ = http.NewResponseController(c.Writer).SetWriteDeadline(time.Unix(1, 0))
	if c.Context().Value(http.ServerContextKey) != nil {
		panic(http.ErrAbortHandler)
	}
}

// mayBeGone reports whether c.Credential has been removed, or cannot be read for five seconds.
func (c *Call) mayBeGone(ctx context.Context, passkeys *site.Store) bool {
	for pause, giveUp := 20*time.Millisecond, time.Now().Add(5*time.Second); ; pause *= 2 {
		attempt, cancel := context.WithTimeout(ctx, 15*time.Second)
		_, err := passkeys.Get(attempt, c.Credential.UserID, c.Credential.ID)
		cancel()
		if err == nil || errors.Is(err, store.ErrNotFound) {
			return err != nil
		}
		if time.Now().After(giveUp) {
			c.logger().ErrorContext(ctx, "passkeys: ending a user's sessions, since the passkey that started one cannot be read", "error", err)
			return true
		}
		time.Sleep(pause)
	}
}
