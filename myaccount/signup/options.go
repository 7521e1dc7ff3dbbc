package signup

import (
	"bytes"
	"io"

	"github.com/passkeys/passkeys/internal/httpapi"
)

func (f *flow) options(call *httpapi.Call) error {
	body, err := f.starter.ReadStart(call)
	if err != nil {
		return err
	}
	r := call.WithContext(call.Context()) // a copy, whose body the app can still read
	r.Body = io.NopCloser(bytes.NewReader(body))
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
	options.Timeout, options.Extensions = f.starter.TTL.Milliseconds(), map[string]bool{"credProps": true}
	call.JSON(options)
	return nil
}
