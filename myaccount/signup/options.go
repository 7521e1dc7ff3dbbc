package signup

import (
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
)

type optionsJSON struct {
	enroll.Options
	// LinkKind lets a link's page say what the link will do before any prompt opens.
	LinkKind string `json:"linkKind,omitempty"`
}

func (f *flow) options(call *httpapi.Call) error {
	r, err := f.starter.ReadStart(call)
	if err != nil {
		return err
	}
	a, err := f.apply(r)
	call.UserID = a.ID
	if err != nil {
		return err
	}
	handle, err := f.enroller.Handle(a.User, nil)
	if err != nil {
		return err
	}

	a.handler = f.handlerOf(r)
	challenge, err := f.starter.Start(call, "", a.pack())
	if err != nil {
		return err
	}
	// The options exclude no existing passkey. Otherwise a password manager that holds the
	// user's old passkey would refuse to make the one that replaces it.
	options := f.enroller.Options(a.User, handle, challenge, nil)
	options.Timeout, options.Extensions = f.starter.TTL.Milliseconds(), map[string]any{"credProps": true}
	call.JSON(optionsJSON{options, a.kind})
	return nil
}
