package myaccount

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/store"
)

// A Use says how an app used a key before it was imported.
type Use int

// The values of a Use. There is no default, because a wrong guess would either lock people
// out or let a second factor sign in by itself.
const (
	// AsPasskey is for a key that signed in without a password. It goes on doing so.
	AsPasskey Use = iota + 1
	// AsSecondFactor is for a key that was only used after a password. The key cannot sign in
	// alone until, during a use as a second factor, it verifies its user by PIN or biometrics
	// or reports that it can be synced.
	AsSecondFactor
)

// Import stores a key that other code enrolled for this RP ID.
//
// Set the passkey's UserID, CredentialID and PublicKey, the UserHandle that the key was
// made for, and any other field that you have. PublicKey may have any form that
// signin.CheckPublicKey accepts. Import sets UserVerified from its last argument, and keeps
// AttestationFormat only if Attested is set. It raises no event and ignores MaxEnrollments.
//
// Import does nothing, and returns nil, if the user has the key already or the store knows
// that it was removed. This module's stores remember a removal for 90 days, and a store
// that does not implement [store.Removals] remembers none, so delete your old rows once
// they are imported. If another user or site has the key, the error wraps
// [store.ErrDuplicate].
//
// A key that is not discoverable, or whose UserHandle is unknown, can be imported AsPasskey only
// with [Config.SignInByName].
//
// A record that this module stored, with its ID, RPID and UpdatedAt, is stored again as it is.
// The exception is one that is imported AsSecondFactor, and would sign in alone here.
//
// Import also skips a user who has recovered their account within 90 days, because the key may
// be the one that was stolen.
func (h *Handler) Import(ctx context.Context, passkey store.Credential, as Use) error {
	c, err := h.imported(passkey, as)
	if err == nil {
		err = h.passkeys.Import(ctx, c)
	}
	if err != nil {
		return fmt.Errorf("myaccount: importing a passkey of the user %q: %w", passkey.UserID, err)
	}
	return nil
}

// imported checks c, and fills in what the app left out.
func (h *Handler) imported(c store.Credential, as Use) (store.Credential, error) {
	rpID := h.cfg.RelyingParty.ID
	switch {
	case as != AsPasskey && as != AsSecondFactor:
		return c, errors.New("say how the key was used, with AsPasskey or AsSecondFactor")
	case c.RPID != "" && c.RPID != rpID:
		return c, fmt.Errorf("its RPID is %q, and a passkey works only at the RP ID that it was made for; this site's is %q", c.RPID, rpID)
	case as == AsPasskey && !h.cfg.SignInByName && len(c.UserHandle) == 0:
		return c, errors.New("its UserHandle is empty; give the user.id that it was enrolled with, which is go-webauthn's WebAuthnID")
	case as == AsPasskey && !h.cfg.SignInByName && c.Discoverable != nil && !*c.Discoverable:
		return c, errors.New("it is not discoverable, so it cannot sign in alone here; set UserIDByName, or import it AsSecondFactor")
	}
	if err := ceremony.CheckStoredKey(c.PublicKey); err != nil {
		return c, fmt.Errorf("its PublicKey is %w", err)
	}

	exported := c.ID != "" && c.RPID != "" && !c.UpdatedAt.IsZero()
	if exported && (as == AsPasskey && !ceremony.NeverVerified(c) || as == AsSecondFactor && !h.enroller.IsPasskey(c)) {
		return c, c.Validate()
	}

	c.ID, c.RPID, c.Revision = cmp.Or(c.ID, store.NewID()), rpID, 0
	c.Transports = slices.DeleteFunc(slices.Clone(c.Transports), func(t string) bool { return t == "" })
	if c.CreatedAt.IsZero() {
		c.CreatedAt = ceremony.Now()
	}
	if c.UpdatedAt.IsZero() {
		c.UpdatedAt = c.CreatedAt
	}
	c.BackupEligible = c.BackupEligible || c.BackupState
	if c.Name == "" {
		c.Name = h.enroller.NameOf(c)
	}
	if !c.Attested {
		c.AttestationFormat = "" // an empty format tells sign-in that the flags may be incomplete
	}
	c.UserVerified = as == AsPasskey
	if as == AsSecondFactor { // a key that is stored as synced would sign in alone
		c.BackupEligible, c.BackupState = false, false
	}
	return c, c.Validate()
}
