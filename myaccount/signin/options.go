package signin

import (
	"context"
	"slices"

	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

type optionsJSON struct {
	Challenge        string                `json:"challenge"`
	Timeout          int64                 `json:"timeout"`
	RPID             string                `json:"rpId"`
	AllowCredentials []httpapi.Descriptor  `json:"allowCredentials"`
	UserVerification myaccount.Requirement `json:"userVerification"`
	Extensions       struct {
		AppID string `json:"appid"`
	} `json:"extensions,omitzero"`
}

func (h *Handler) options(call *httpapi.Call) error {
	form, err := h.starter.ReadStart(call)
	if err != nil {
		return err
	}
	var allowed []store.Credential
	if h.mode.demands.ByName {
		call.UserID, allowed, err = h.named(form)
	} else if call.UserID != "" {
		allowed, err = h.allowed(call.Context(), call.UserID)
	}
	if err != nil {
		return err
	}
	challenge, err := h.starter.Start(call, call.UserID, nil)
	if err != nil {
		return err
	}
	// A second factor asks for Preferred and not Discouraged, because this step is where a
	// key can show that it has a PIN.
	verification := myaccount.Preferred
	if h.mode.demands.Verification {
		verification = myaccount.Required
	}
	options := optionsJSON{
		Challenge: challenge, Timeout: h.starter.TTL.Milliseconds(), RPID: h.party.ID,
		AllowCredentials: httpapi.Describe(allowed, true), UserVerification: verification,
	}
	options.Extensions.AppID = h.party.AppIDFor(allowed, call.PageOrigin())
	call.JSON(options)
	return nil
}

// allowed returns the user's passkeys that this mode accepts.
func (h *Handler) allowed(ctx context.Context, userID string) ([]store.Credential, error) {
	all, err := h.passkeys.List(ctx, userID)
	return slices.DeleteFunc(all, func(c store.Credential) bool { return h.checkTrust(c) != nil }), err
}
