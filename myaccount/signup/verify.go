package signup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
)

// patience is how long the account and its passkey may take to make.
const patience = time.Minute

func (h *Handler) verify(call *httpapi.Call) error {
	c, err := h.enroll(call)
	if err != nil {
		// A passkey that its own applicant was refused is of no use, unless a copy of the
		// request has stored it or still may.
		call.Forget = call.UserID != "" && !errors.Is(err, ceremony.ErrUnknownChallenge) && !errors.Is(err, enroll.ErrDuplicate)
		return err
	}
	call.Credential = c
	result := signin.Result{UserID: c.UserID, UserVerified: true, Credential: c}
	return call.StartSession(true,
		func(w http.ResponseWriter) error { return h.cfg.OnSignIn(w, call.Request, result) },
		func() { h.enroller.Emit(call.Context(), string(signin.EventSignedIn), c) })
}

func (h *Handler) enroll(call *httpapi.Call) (c store.Credential, _ error) {
	registration, err := httpapi.ReadRegistration(call.Request)
	if err != nil {
		return c, err
	}
	state, err := h.starter.Resume(call, "", registration.Client)
	if err != nil {
		return c, err
	}
	user, err := unpack(state.Carried)
	if err != nil {
		return c, err
	}
	call.UserID = user.ID
	if c, err = h.check(user, registration, state); err != nil {
		return c, err
	}
	if err := h.starter.Spend(call.Context(), state, ""); err != nil {
		return c, err
	}

	// From here on, a client that hangs up must not leave an account without its passkey.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(call.Context()), patience)
	defer cancel()
	return c, h.create(call.WithContext(ctx), user, c)
}

// check returns the credential, if it passes as an enrollment and can sign in alone.
func (h *Handler) check(user enroll.User, registration ceremony.Registration, state ceremony.State) (c store.Credential, _ error) {
	handle, err := h.enroller.Handle(user)
	if err != nil {
		return c, err
	}
	switch c, err = h.enroller.Verify(user.ID, handle, registration, state); {
	case err != nil:
		return c, err
	case !ceremony.SignsInAlone(c):
		return c, apierror.Invalid("discoverable", "The authenticator did not keep the passkey, so it could not sign in by itself. Use another.")
	case h.cfg.DeviceBoundOnly && c.BackupEligible:
		return c, ceremony.ErrSynced
	}
	return c, nil
}

// create makes the account and then its passkey, so that the passkey never signs in to
// an account that is not its own. What could refuse the passkey is asked first.
func (h *Handler) create(r *http.Request, user enroll.User, c store.Credential) error {
	if taken, err := h.enroller.Keyring.Taken(r.Context(), c.CredentialID); taken || err != nil {
		return cmp.Or(err, enroll.ErrDuplicate)
	}
	if err := h.admit(r, user); err != nil {
		return err
	}
	if err := h.cfg.CreateUser(r, myaccount.User(user)); err != nil {
		return fmt.Errorf("Config.CreateUser: %w", err)
	}
	return h.enroller.Store(r.Context(), c, 1, errEnrolled)
}
