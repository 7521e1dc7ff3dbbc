package myaccount

import (
	"encoding/json"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/store"
)

func (h *Handler) rename(call *httpapi.Call, user User) error {
	nickname, err := readNickname(call)
	if err != nil {
		return err
	}
	c, err := h.enrollmentToChange(call, user)
	if err != nil {
		return err
	}
	c, err = h.passkeys.Change(call.Context(), c, func(c *store.Credential) (bool, error) {
		c.Nickname, c.UpdatedAt = nickname, ceremony.Now()
		return true, nil
	})
	if err != nil {
		return storeError("renaming", err)
	}
	answer := h.render(&c, wantsDetails(call.Request))
	h.emit(call.Context(), EventRenamed, c)
	call.JSON(answer)
	return nil
}

// readNickname returns the nickname in the request's body, or "" if it is null.
func readNickname(call *httpapi.Call) (nickname string, err error) {
	var body struct {
		Nickname json.RawMessage `json:"nickname"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return "", err
	}
	var cause string
	switch {
	case json.Unmarshal(body.Nickname, &nickname) != nil:
		cause = "The member nickname is required. Send a string, or null to remove the nickname."
	case !utf8.Valid(body.Nickname): // decoding has replaced the bad bytes
		cause = "The nickname is not UTF-8."
	case utf8.RuneCountInString(nickname) > 128:
		cause = "A nickname can have at most 128 characters."
	case strings.ContainsFunc(nickname, unicode.IsControl):
		cause = "A nickname cannot hold line breaks or other control characters."
	default:
		return nickname, nil
	}
	return "", apierror.Invalid("nickname", cause)
}
