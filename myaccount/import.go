package myaccount

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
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
// made for, and any other field that you have, except Revision. CredentialID and UserHandle
// are raw bytes, so decode them if you stored them as base64 or hex. PublicKey may have any
// form that signin.CheckPublicKey accepts. Import sets UserVerified from its last argument,
// and keeps AttestationFormat only if Attested is set. It raises no event and ignores
// MaxEnrollments.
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
// A record that this module stored is stored again as it is, unless its flags contradict the
// last argument. A record counts as this module's if it has an RPID, a Name, CreatedAt and
// UpdatedAt, and also one of these marks:
//
//   - a Revision above zero, which a sign-in or a rename leaves;
//   - an ID shaped like those of [store.NewID], an AttestationFormat, and two equal times,
//     which an enrollment leaves.
//
// So do not give a row of your own both such an ID and an AttestationFormat.
//
// Import also skips a user who has recovered their account within 90 days, because the key may
// be the one that was stolen.
func (h *Handler) Import(ctx context.Context, passkey store.Credential, as Use) error {
	c, err := h.imported(passkey, as)
	if err == nil {
		if ceremony.LooksEncoded(c.CredentialID) {
			h.encodedID.Do(func() {
				cmp.Or(h.cfg.Logger, slog.Default()).WarnContext(ctx, "passkeys: Import was given a CredentialID that looks like base64 or hex; "+
					"it must be raw bytes, or the key will never sign in", "userID", c.UserID)
			})
		}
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
	c.Transports = slices.DeleteFunc(slices.Clone(c.Transports), func(t string) bool { return t == "" })

	// The flags of our own record stay unless they contradict the Use. For any other key the Use decides.
	ours := enroll.IsOurs(c)
	if !ours {
		c = h.completed(c)
	}
	if as == AsPasskey && (!ours || ceremony.NeverVerified(c)) {
		c.UserVerified = true
	}
	if as == AsSecondFactor && (!ours || h.enroller.IsPasskey(c)) {
		c.UserVerified, c.BackupEligible, c.BackupState = false, false, false // a key that is stored as synced would sign in alone
	}
	return c, c.Validate()
}

// completed fills in what the app left out of c.
func (h *Handler) completed(c store.Credential) store.Credential {
	c.ID, c.RPID, c.Revision = cmp.Or(c.ID, store.NewID()), h.cfg.RelyingParty.ID, 0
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
	return c
}
