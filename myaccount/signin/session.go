package signin

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
)

type verifiedJSON struct {
	CredentialID string `json:"credentialId"`
	UserVerified bool   `json:"userVerified"`
}

// startSession calls OnSignIn, and answers unless OnSignIn has.
func (h *Handler) startSession(w http.ResponseWriter, r *http.Request, result Result) error {
	before := w.Header().Clone()
	watched := &watchedWriter{ResponseWriter: w}
	switch err := h.cfg.OnSignIn(watched, r, result); {
	case err != nil && watched.answered:
		h.endpoint.Logger().ErrorContext(r.Context(), "passkeys: Config.OnSignIn failed after it had answered", "error", err)
		return nil
	case err != nil:
		clear(w.Header()) // half a sign-in must not hand out a cookie or a token
		maps.Copy(w.Header(), before)
		return fmt.Errorf("Config.OnSignIn: %w", err)
	}
	h.emit(r.Context(), EventSignedIn, result.Credential)
	if !watched.answered {
		h.endpoint.JSON(w, verifiedJSON{base64.RawURLEncoding.EncodeToString(result.Credential.CredentialID), result.UserVerified})
	}
	return nil
}

type watchedWriter struct {
	http.ResponseWriter
	answered bool
}

func (w *watchedWriter) WriteHeader(status int) {
	w.answered = true
	w.ResponseWriter.WriteHeader(status)
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.answered = true
	return w.ResponseWriter.Write(p)
}

// Unwrap is for [http.ResponseController].
func (w *watchedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
