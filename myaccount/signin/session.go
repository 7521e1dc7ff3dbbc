package signin

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
)

type verifiedJSON struct {
	CredentialID string `json:"credentialId"`
	UserVerified bool   `json:"userVerified"`
}

// startSession calls OnSignIn, and answers unless OnSignIn has.
func (h *Handler) startSession(w http.ResponseWriter, r *http.Request, result Result) error {
	cookies := slices.Clone(w.Header()["Set-Cookie"])
	watched := &watchedWriter{ResponseWriter: w}
	switch err := h.cfg.OnSignIn(watched, r, result); {
	case err != nil && watched.answered:
		h.endpoint.Logger().ErrorContext(r.Context(), "passkeys: Config.OnSignIn failed after it had answered", "error", err)
		return nil
	case err != nil:
		w.Header()["Set-Cookie"] = cookies // half a sign-in must not leave a session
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
