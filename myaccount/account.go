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

// This file tells a page whose passkeys it is showing, if it lists them with ?expand=account.

const accountHeader = "Passkey-Account"

// accountJSON is what an enrollment means for its account.
type accountJSON struct {
	MustKeep bool `json:"mustKeep"`

	// These are for the Signal API, and absent if the app gave the user no name.
	UserID      string `json:"userId,omitempty"`
	Name        string `json:"name,omitempty"`
	DisplayName string `json:"displayName,omitempty"`
}

// accountTag names the user in a URL. Like the default user handle, it is a hash of the id.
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

// describeAccount adds the header, and a member to each of the answers.
func (h *Handler) describeAccount(call *httpapi.Call, user User, enrolled []store.Credential, answers []enrollmentJSON) {
	call.Writer.Header().Set(accountHeader, h.accountTag(user))
	call.Writer.Header().Add("Access-Control-Expose-Headers", accountHeader)

	keeps := false
	if h.cfg.KeepLast != nil && len(enrolled) > 0 {
		// This is only a hint. If the hook fails, a delete will report that.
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
