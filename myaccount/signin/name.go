package signin

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

// This file lets a passwordless sign-in begin with a name, for keys that are not
// discoverable. If the options list a user's keys, the challenge is issued to that user, as a
// second factor's is. The user's id goes into the challenge's signature and not into its text.

const maxName = 512

// named returns the user whom the form names, and the keys for the options to list. It
// returns neither unless one of those keys needs the list.
func (h *Handler) named(form *http.Request) (userID string, allowed []store.Credential, err error) {
	name := strings.TrimSpace(form.PostFormValue("name"))
	// No account has such a name, and a database might answer it with an error.
	if name == "" || len(name) > maxName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return "", nil, nil
	}
	userID, err = h.cfg.UserIDByName(form.Context(), name)
	if errors.Is(err, myaccount.ErrForbidden) || err == nil && userID == "" {
		return "", nil, nil
	}
	if err != nil {
		return "", nil, fmt.Errorf("Config.UserIDByName: %w", err)
	}
	allowed, err = h.allowed(form.Context(), userID)
	allowed = slices.DeleteFunc(allowed, func(c store.Credential) bool { return h.cfg.DeviceBoundOnly && c.BackupEligible })
	if !slices.ContainsFunc(allowed, ceremony.MayNeedName) {
		return "", nil, err
	}
	return userID, allowed, err
}

// resume opens the challenge that an assertion answers. If the challenge was issued under a
// name, it sets call.UserID.
func (h *Handler) resume(call *httpapi.Call, a ceremony.Assertion) (ledger.State, error) {
	state, err := h.starter.Resume(call, call.UserID, a.Client)
	if !h.mode.demands.ByName || !errors.Is(err, ledger.ErrUnknownChallenge) {
		return state, err
	}
	c, findErr := h.passkeys.Find(call.Context(), a.CredentialID)
	if errors.Is(findErr, store.ErrNotFound) {
		return state, err
	} else if findErr != nil {
		return state, findErr
	}
	if state, err = h.starter.Resume(call, c.UserID, a.Client); err == nil {
		call.UserID = c.UserID
	}
	return state, err
}
