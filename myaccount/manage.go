package myaccount

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/store"
)

func (h *Handler) list(call *httpapi.Call, user User) error {
	enrolled, err := h.passkeys.List(call.Context(), user.ID)
	if err != nil {
		return err
	}
	answer, details := make([]enrollmentJSON, len(enrolled)), wantsDetails(call.Request)
	for i := range enrolled {
		answer[i] = h.render(&enrolled[i], details)
	}
	if asks(call.Request, "expand", "account") {
		h.describeAccount(call, user, enrolled, answer)
	}
	call.JSON(answer)
	return nil
}

func (h *Handler) retrieve(call *httpapi.Call, user User) error {
	c, err := h.enrollment(call, user)
	if err != nil {
		return err
	}
	call.JSON(h.render(&c, wantsDetails(call.Request)))
	return nil
}

func (h *Handler) delete(call *httpapi.Call, user User) error {
	c, err := h.enrollmentToChange(call, user)
	if err != nil {
		return err
	}
	keepLast := false
	if h.cfg.KeepLast != nil {
		if keepLast, err = h.cfg.KeepLast(call.Request, user); err != nil {
			return fmt.Errorf("Config.KeepLast: %w", err)
		}
	}
	if keepLast {
		err = h.passkeys.DeleteUnlessLast(call.Context(), c, h.waysIn()...)
	} else {
		err = h.passkeys.Delete(call.Context(), c)
	}
	if errors.Is(err, store.ErrLast) {
		return apierror.Invalid("last passkey", "This account needs a passkey that can sign it in. Add another before removing this one.")
	}
	if err != nil {
		return storeError("deleting", err)
	}
	h.emit(call.Context(), EventDeleted, c)
	call.Writer.WriteHeader(http.StatusNoContent)
	return nil
}

// waysIn returns a test for each kind of passkey that a user must keep one of, when
// KeepLast applies.
func (h *Handler) waysIn() []func(store.Credential) bool {
	signsIn := func(c store.Credential) bool { return h.cfg.KeepAnyKey || h.enroller.IsPasskey(c) }
	// Sign-in may refuse synced passkeys that were enrolled earlier, so a device-bound one
	// must stay too.
	if policy := h.cfg.AttestationPolicy; h.cfg.KeepDeviceBound || policy != nil && policy.DeviceBoundOnly {
		return []func(store.Credential) bool{signsIn, func(c store.Credential) bool { return signsIn(c) && !c.BackupEligible }}
	}
	return []func(store.Credential) bool{signsIn}
}

// DeleteAll removes all of a user's passkeys for this site, whatever [Config.KeepLast]
// says, and raises an event for each. If the store implements [store.Epochs], it also
// cancels the user's links and unfinished enrollments. It ends no session, and a session
// can start a new enrollment, so disable the account or end its sessions first. After an
// error, call it again.
func (h *Handler) DeleteAll(ctx context.Context, userID string) error {
	if err := h.passkeys.Reset(ctx, userID); err != nil {
		return fmt.Errorf("myaccount: %w", err)
	}
	// On a store without epochs, the later passes catch enrollments that were in flight.
	for range 10 {
		enrolled, err := h.passkeys.List(ctx, userID)
		if err == nil {
			err = h.passkeys.Remove(ctx, h.enroller.Emit, enrolled...)
		}
		if err != nil {
			return fmt.Errorf("myaccount: %w", err)
		}
		if len(enrolled) == 0 {
			return nil
		}
	}
	return errors.New("myaccount: the user keeps gaining passkeys; end the user's sessions, then call DeleteAll again")
}

// enrollment returns the user's credential that the path names.
func (h *Handler) enrollment(call *httpapi.Call, user User) (store.Credential, error) {
	c, err := h.passkeys.Get(call.Context(), user.ID, h.endpoint.Prefix.Route(call.Request))
	if err != nil {
		return c, storeError("retrieving", err)
	}
	call.Credential = c
	return c, nil
}

// enrollmentToChange is like enrollment, but also checks the user's epoch, so that a
// session from before a recovery cannot rename or delete the recovery's new passkey.
func (h *Handler) enrollmentToChange(call *httpapi.Call, user User) (store.Credential, error) {
	c, err := h.enrollment(call, user)
	if err == nil {
		_, err = h.openEpoch(call, user)
	}
	return c, err
}

func storeError(doing string, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return apierror.NotFound("enrollment", "This user has no enrollment with that id.")
	}
	return fmt.Errorf("%s a credential: %w", doing, err)
}
