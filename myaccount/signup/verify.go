package signup

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/internal/redemption"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
)

func (f *flow) verify(call *httpapi.Call) error {
	registration, err := call.ReadRegistration()
	if err != nil {
		return err
	}
	a, state, err := f.resume(call, registration.Client)
	if err != nil {
		return err
	}
	call.UserID = a.ID
	c, err := f.check(a.User, registration, state)
	if err != nil {
		return f.refuse(call, registration, err)
	}
	if err := f.starter.Spend(call.Context(), state, a.spender()); err != nil {
		return err // a copy of this request has stored the passkey, or still may
	}
	if c, err = f.store(call.Request, a, c); err != nil {
		return f.refuse(call, registration, err)
	}

	call.UserID, call.Credential = c.UserID, c
	call.EndSessionsIfRemoved(f.enroller.Passkeys, f.endSessions)
	return call.StartSession(true,
		func(w http.ResponseWriter) error { return f.onSignIn(w, call.Request, resultOf(c)) },
		func() { f.enroller.Emit(call.Context(), string(signin.EventSignedIn), c) })
}

func resultOf(c store.Credential) signin.Result {
	return signin.Result{UserID: c.UserID, UserVerified: true, Credential: c}
}

// resume returns the applicant of a challenge that this very handler issued.
func (f *flow) resume(call *httpapi.Call, client *ceremony.ClientData) (applicant, ledger.State, error) {
	state, err := f.starter.Resume(call, "", client)
	if err != nil {
		return applicant{}, state, err
	}
	a, err := unpackApplicant(state.Carried)
	// A challenge from the second release names no handler. It is accepted at the default
	// prefix, because replicas of that release may still be running.
	earlier := a.handler == "" && f.endpoint.Prefix == DefaultPrefix
	if err == nil && !earlier && a.handler != f.handlerOf(call.Request) {
		err = ledger.ErrUnknownChallenge
	}
	return a, state, err
}

// check returns the credential, if it passes as an enrollment and can sign in alone.
func (f *flow) check(user enroll.User, registration ceremony.Registration, state ledger.State) (c store.Credential, _ error) {
	handle, err := f.enroller.Handle(user, nil)
	if err != nil {
		return c, err
	}
	switch c, err = f.enroller.Verify(user.ID, handle, registration, state); {
	case err != nil:
		return c, err
	case !ceremony.SignsInAlone(c, false):
		return c, apierror.Invalid("discoverable", "The authenticator did not keep the passkey, so it could not sign in by itself. Use another.")
	case f.deviceBoundOnly && c.BackupEligible:
		return c, ceremony.ErrSynced
	}
	if f.enroller.ByName { // the options required it, and so no name need ever list this key
		c.Discoverable = new(true)
	}
	c.LastUsedAt = c.CreatedAt // the same prompt signs its owner in
	return c, nil
}

// store refuses a credential id that is taken, and then runs finish. It ignores the
// request's cancellation, so that a client that hangs up cannot stop finish half way.
func (f *flow) store(r *http.Request, a applicant, c store.Credential) (store.Credential, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), redemption.Patience)
	defer cancel()
	if taken, err := f.enroller.Passkeys.Taken(ctx, c.CredentialID); taken || err != nil {
		return c, cmp.Or(err, enroll.ErrDuplicate)
	}
	return f.finish(r.WithContext(ctx), a, c)
}

// refuse returns err, and lets the device delete its new passkey if the store is
// known not to have it.
func (f *flow) refuse(call *httpapi.Call, registration ceremony.Registration, err error) error {
	call.Forget = func() bool {
		taken, findErr := f.enroller.Passkeys.Taken(call.Context(), registration.CredentialID())
		return findErr == nil && !taken && !errors.Is(err, enroll.ErrDuplicate)
	}
	return err
}
