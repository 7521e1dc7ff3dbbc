package signin

import (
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
}

func (h *Handler) options(call *httpapi.Call) error {
	if _, err := h.starter.ReadStart(call); err != nil {
		return err
	}
	allowed, err := h.allowed(call)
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
	call.JSON(optionsJSON{challenge, h.starter.TTL.Milliseconds(), h.party.ID, httpapi.Describe(allowed, true), verification})
	return nil
}

// allowed returns the caller's passkeys that this mode accepts, or nil if the caller is not
// known.
func (h *Handler) allowed(call *httpapi.Call) ([]store.Credential, error) {
	if call.UserID == "" {
		return nil, nil
	}
	all, err := h.passkeys.List(call.Context(), call.UserID)
	return slices.DeleteFunc(all, func(c store.Credential) bool { return h.checkTrust(c) != nil }), err
}
