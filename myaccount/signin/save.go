package signin

import (
	"context"
	"errors"
	"fmt"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/store"
)

// checkHistory compares a sign-in with what the store knows of its passkey. wasSynced is
// what the store said when the sign-in began.
func (h *Handler) checkHistory(ctx context.Context, c store.Credential, wasSynced bool, proof ceremony.Proof) error {
	// The counter of a synced passkey proves nothing: the passkey is copied by design, and
	// some password managers stop counting. For an imported passkey the authenticator is
	// believed, because the earlier code may never have stored whether it is synced.
	synced := wasSynced || c.AttestationFormat == "" && proof.BackupEligible
	if proof.StaleCounter(c) && !synced && !h.cfg.InsecureAllowStaleCounter {
		h.emit(ctx, EventStaleCounter, c)
		return apierror.Invalid("signCount", "The authenticator's counter did not rise, so it may have been cloned. "+
			"Sign in another way, remove this passkey, and add it again.")
	}
	if proof.BackupEligible && (c.DeviceBoundOnly || h.cfg.DeviceBoundOnly) {
		return ceremony.ErrSynced
	}
	return h.checkTrust(c)
}

// checkTrust refuses a key whose PIN cannot be trusted, if this mode relies on the PIN.
func (h *Handler) checkTrust(c store.Credential) error {
	if h.mode.demands.Verification && ceremony.NeverVerified(c) {
		return apierror.Invalid("second factor only", "This key was added without a PIN or biometrics, so it works only as a second factor. "+
			"Sign in another way, then use the key with its PIN as the second step, or add it again with its PIN.")
	}
	return nil
}

// save records the sign-in in the credential that was read and checked.
func (h *Handler) save(ctx context.Context, read store.Credential, proof ceremony.Proof) (store.Credential, error) {
	began, before := ceremony.Now(), read
	saved, err := h.passkeys.Change(ctx, read, func(c *store.Credential) (bool, error) {
		// Another writer may have come first, perhaps with this very counter.
		if err := h.checkHistory(ctx, *c, read.BackupEligible, proof); err != nil {
			return false, err
		}
		before = *c
		changed := proof.Record(c)
		// Many sign-ins with one synced passkey may compete to write. If another has recorded a
		// use since this one began, and nothing else has changed, this one need not write.
		if !changed && c.Revision != read.Revision && !c.LastUsedAt.Before(began) {
			return false, nil
		}
		c.LastUsedAt = ceremony.Now()
		return true, nil
	})
	if errors.Is(err, store.ErrNotFound) {
		return saved, apierror.Invalid("credential", "This passkey was removed during the sign-in.").Because("unknown_credential")
	}
	if err != nil {
		return saved, fmt.Errorf("saving a sign-in: %w", err)
	}
	if proof.StaleCounter(before) {
		h.emit(ctx, EventStaleCounter, saved)
	}
	if saved.BackupEligible != before.BackupEligible {
		h.emit(ctx, EventBackupEligibleChanged, saved)
	}
	return saved, nil
}
