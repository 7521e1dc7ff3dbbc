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
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Context()), time.Minute)
		defer cancel()
		_, err := passkeys.Get(ctx, c.Credential.UserID, c.Credential.ID)
		if err == nil {
			return
		}
		if !errors.Is(err, store.ErrNotFound) {
			c.logger().ErrorContext(ctx, "passkeys: ending a user's sessions, since the passkey that started one cannot be read", "error", err)
		}
		if err := endSessions(ctx, c.Credential.UserID); err != nil {
			c.logger().ErrorContext(ctx, "passkeys: Config.EndSessions failed, so a removed passkey may have left a session", "error", err)
			if ctx.Value(http.ServerContextKey) != nil {
				// The answer is still in the server's buffer, so aborting keeps the
				// session's cookie from the client.
				panic(http.ErrAbortHandler)
			}
		}
	}
}
