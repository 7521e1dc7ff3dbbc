package httpapi

import (
	"encoding/base64"
	"fmt"
	"log/slog"
	"maps"
	"net/http"

	"github.com/passkeys/passkeys/internal/apierror"
)

type verifiedJSON struct {
	CredentialID string `json:"credentialId"`
	UserVerified bool   `json:"userVerified"`
}

// StartSession finishes a ceremony with c.Credential. It calls hook, which runs the app's
// OnSignIn. If hook succeeds, StartSession calls started, and then writes the answer unless
// hook has written one.
func (c *Call) StartSession(userVerified bool, hook func(http.ResponseWriter) error, started func()) error {
	header := c.Writer.Header()
	before := header.Clone()
	w := watch(c.Writer)
	switch err := hook(w); {
	case err != nil && w.answered():
		level := slog.LevelError
		if apierror.HungUp(c.Request) {
			level = slog.LevelInfo
		}
		c.logger().Log(c.Context(), level, "passkeys: Config.OnSignIn failed after it had answered", "error", err)
		return nil
	case err != nil:
		// This drops a cookie or a token that the hook set. It cannot drop what the hook has put
		// in a session that middleware saves afterwards, so the hook must write the session last.
		clear(header)
		maps.Copy(header, before)
		return fmt.Errorf("Config.OnSignIn: %w", err)
	}
	started()
	if !w.answered() {
		c.JSON(verifiedJSON{base64.RawURLEncoding.EncodeToString(c.Credential.CredentialID), userVerified})
	}
	return nil
}
