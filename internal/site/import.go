package site

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/internal/removal"
	"github.com/passkeys/passkeys/store"
)

// Import stores c. It does nothing if the owner has c already, if this site is known to have
// removed c, or if the account has been recovered, since c may then be the old holder's.
func (s *Store) Import(ctx context.Context, c store.Credential) error {
	if known, err := s.known(ctx, c); known || err != nil {
		return err
	}
	current, err := s.Epoch(ctx, c.UserID)
	if err != nil || !current.Recovered.IsZero() {
		return err
	}
	if unfinished, err := s.Unfinished(ctx, c.UserID, current); err != nil || unfinished || current.HeldAt(time.Now()) {
		return cmp.Or(err, errors.New("the user is redeeming a link; try again later"))
	}

	// While this call stalls, another replica may import c and its owner may remove it. Our
	// stores then refuse the Create. On any other, c is withdrawn just after it.
	createErr := s.Create(removal.Forbid(ctx), c, 0, current.Stored)
	switch {
	case errors.Is(createErr, removal.ErrRemoved):
		return nil
	case createErr == nil:
		if removed, err := s.Removed(ctx, c.CredentialID, [][]byte{c.UserHandle}); !removed {
			return err
		}
		return s.withdraw(ctx, c)
	case !errors.Is(createErr, store.ErrDuplicate):
		return createErr
	}
	if known, err := s.known(ctx, c); known || err != nil { // another replica may be importing too
		return err
	}
	return fmt.Errorf("another passkey has its ID, which you can leave empty, or it was removed during this call: %w", createErr)
}

// known reports whether c's owner has c at this site, or had it and it was removed. Failing
// that, it returns an error if another user or site has its CredentialID.
func (s *Store) known(ctx context.Context, c store.Credential) (bool, error) {
	stored, err := s.shared.Find(ctx, c.CredentialID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return false, fmt.Errorf("reading a credential: %w", err)
	}
	taken := err == nil
	if taken && stored.UserID == c.UserID && !s.foreign(stored) {
		return true, nil
	}
	// A removal comes before a clash, because anyone can enroll the id of a passkey that was
	// removed. The passkey may have been imported without its handle before.
	if removed, err := s.Removed(ctx, c.CredentialID, [][]byte{c.UserHandle, nil}); removed || err != nil || !taken {
		return removed, err
	}
	if s.foreign(stored) {
		return false, s.elsewhere(stored, store.ErrDuplicate)
	}
	return false, fmt.Errorf("another user has its CredentialID: %w", store.ErrDuplicate)
}
