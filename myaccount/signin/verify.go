package signin

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/redemption"
	"github.com/passkeys/passkeys/internal/site"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

func (h *Handler) verify(call *httpapi.Call) error {
	ctx := call.Context()
	assertion, err := call.ReadAssertion()
	if err != nil {
		return err
	}
	state, err := h.resume(call, assertion)
	if err != nil {
		return err
	}
	demands := h.mode.demands
	demands.UserHandle = call.UserID == ""
	c, proof, err := h.party.Authenticate(assertion, demands, func() (store.Credential, error) { return h.find(call, &assertion) })
	if err != nil {
		return err
	}
	// The challenge is spent before the counter is checked. Otherwise a second copy of this
	// request would have a stale counter, and be reported as a cloned key.
	if err := h.starter.Spend(ctx, state, c.UserID); err != nil {
		return err
	}
	if err := h.checkHistory(ctx, c, c.BackupEligible, proof); err != nil {
		return err
	}

	result := Result{UserID: c.UserID, UserVerified: proof.UserVerified && !ceremony.NeverVerified(c), Credential: c}
	if h.cfg.Authorize != nil {
		if err := h.cfg.Authorize(call.Request, result); err != nil {
			return fmt.Errorf("Config.Authorize: %w", err)
		}
	}
	if err := h.finishLink(ctx, c); err != nil {
		return err
	}
	if result.Credential, err = h.save(ctx, c, proof); err != nil {
		return err
	}
	call.EndSessionsIfRemoved(h.passkeys, h.cfg.EndSessions)
	return call.StartSession(result.UserVerified,
		func(w http.ResponseWriter) error { return h.cfg.OnSignIn(w, call.Request, result) },
		func() { h.emit(ctx, h.mode.event, result.Credential) })
}

// finishLink finishes the recovery that made c, if that failed half way. Otherwise the
// owner would be signed in while the old holder still is.
func (h *Handler) finishLink(ctx context.Context, c store.Credential) error {
	// Without OnEvent the app would not hear of the recovery, and might leave a password in place.
	if h.cfg.EndSessions == nil || h.cfg.OnEvent == nil {
		return nil
	}
	emit := func(ctx context.Context, kind string, c store.Credential) { h.emit(ctx, myaccount.EventKind(kind), c) }
	steps := redemption.Finisher{Passkeys: h.passkeys, Emit: emit, EndSessions: h.cfg.EndSessions, WholeSecond: true}
	err := steps.Resume(ctx, c, func() error {
		if h.cfg.FindUser == nil {
			return nil
		}
		if _, err := h.cfg.FindUser(ctx, c.UserID); err != nil {
			return fmt.Errorf("Config.FindUser: %w", err)
		}
		return nil
	})
	if errors.Is(err, store.ErrConflict) {
		return errors.New("another request took over the recovery that this sign-in was finishing")
	}
	return err
}

var (
	errNotAllowed  = apierror.Invalid("credential", "This passkey is not among allowCredentials.").Because("unknown_credential")
	errNotEnrolled = apierror.NotFound("credential", "This passkey is not enrolled here. It may have been removed from the account.")
)

// find returns the credential that an assertion names. If the caller is known, another
// user's passkey gets the same refusal as one that does not exist.
func (h *Handler) find(call *httpapi.Call, a *ceremony.Assertion) (store.Credential, error) {
	c, err := h.passkeys.Find(call.Context(), a.CredentialID)
	switch unknown := errors.Is(err, store.ErrNotFound); {
	case err != nil && !unknown:
		return c, err
	case call.UserID != "" && (unknown || c.UserID != call.UserID):
		return c, withSite(errNotAllowed, err)
	case unknown:
		removed, removedErr := h.passkeys.Removed(call.Context(), a.CredentialID, a.UserHandles())
		if removedErr != nil {
			return c, fmt.Errorf("looking for a removal: %w", removedErr)
		}
		call.Forget = func() bool { return removed }
		return c, withSite(errNotEnrolled, err)
	}
	call.Credential = c
	return c, nil
}

// withSite adds the store's error to a refusal if it names another site. Only the log gets it.
func withSite(refusal, storeErr error) error {
	if errors.Is(storeErr, site.ErrElsewhere) {
		return fmt.Errorf("%w (%w)", refusal, storeErr)
	}
	return refusal
}

func (h *Handler) emit(ctx context.Context, kind myaccount.EventKind, c store.Credential) {
	httpapi.Notify(ctx, h.cfg.OnEvent, myaccount.Event{Kind: kind, Credential: c})
}
