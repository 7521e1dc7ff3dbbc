package myaccount

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"slices"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/store"
)

// A page that lists passkeys with ?expand=account also learns whose they are, so that it
// can notice when another account signs in. This file serves that.

const accountHeader = "Passkey-Account"

// accountJSON is the member "account" of a listed enrollment.
type accountJSON struct {
	MustKeep bool `json:"mustKeep"`

	// The page passes these fields to WebAuthn's Signal API, which updates the names that a
	// password manager shows. They are absent if the app gave the user no name.
	UserID      string `json:"userId,omitempty"`
	Name        string `json:"name,omitempty"`
	DisplayName string `json:"displayName,omitempty"`
}

// accountTag returns a name for the user that can go in a URL. Like the default user
// handle, the tag is a hash of the user's id.
func (h *Handler) accountTag(user User) string {
	sum := sha256.Sum256([]byte("passkeys account\x00" + h.cfg.RelyingParty.ID + "\x00" + user.ID))
	return base64.RawURLEncoding.EncodeToString(sum[:12])
}

// checkAccount refuses a request from a page that shows another account, as after a sign-in
// in another tab. Such a page sends the tag of its list as the parameter passkeyAccount.
func (h *Handler) checkAccount(r *http.Request, user User) error {
	if shown := r.URL.Query().Get("passkeyAccount"); shown != "" && shown != h.accountTag(user) {
		return apierror.Invalid("other account", "Another account is signed in than the one that this page shows. Load the list again.")
	}
	return nil
}

// describeAccount sets the Passkey-Account header, and the Account of each answer.
func (h *Handler) describeAccount(call *httpapi.Call, user User, enrolled []store.Credential, answers []enrollmentJSON) {
	call.Writer.Header().Set(accountHeader, h.accountTag(user))
	call.Writer.Header().Add("Access-Control-Expose-Headers", accountHeader)

	keeps := false
	if h.cfg.KeepLast != nil && len(enrolled) > 0 {
		// MustKeep is only a hint, so the hook's error is ignored here. A delete will report
		// it.
		answer, err := h.cfg.KeepLast(call.Request, user)
		keeps = answer && err == nil
	}
	for i, c := range enrolled {
		others := slices.Delete(slices.Clone(enrolled), i, i+1)
		account := &accountJSON{MustKeep: keeps && h.passkeys.IsLast(c, others, h.waysIn()...)}
		if name := cmp.Or(user.Name, user.DisplayName); name != "" {
			account.UserID = base64.RawURLEncoding.EncodeToString(c.UserHandle)
			account.Name, account.DisplayName = name, cmp.Or(user.DisplayName, name)
		}
		answers[i].Account = account
	}
}
