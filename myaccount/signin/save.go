package signin

import (
	"context"
	"errors"
	"fmt"
	"time"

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
	synced := wasSynced || ceremony.Imported(c) && proof.BackupEligible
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

// useTime returns the time, and never the same microsecond twice. A sign-in recognizes its
// own write by that time. Only another handler could write the same time.
func (h *Handler) useTime() time.Time {
	h.clock.Lock()
	defer h.clock.Unlock()
	now := ceremony.Now()
	if ahead := h.clock.last.Sub(now); ahead >= 0 && ahead < time.Millisecond {
		now = h.clock.last.Add(time.Microsecond)
	}
	h.clock.last = now
	return now
}

// save records the sign-in in the credential that was read and checked.
func (h *Handler) save(ctx context.Context, read store.Credential, proof ceremony.Proof) (store.Credential, error) {
	began, before := ceremony.Now(), read
	var written store.Credential
	saved, err := h.passkeys.Change(ctx, read, func(c *store.Credential) (bool, error) {
		// A driver or a wrapper may repeat a write, which then conflicts with itself.
		if !written.LastUsedAt.IsZero() && c.LastUsedAt.Equal(written.LastUsedAt) && c.SignCount == written.SignCount && c.BackupState == written.BackupState {
			return false, nil
		}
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
		c.LastUsedAt = h.useTime()
		written = *c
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
