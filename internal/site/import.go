package site

import (
	"context"
	"errors"
	"fmt"

	"github.com/passkeys/passkeys/store"
)

// Import stores c, unless its owner has it already or this site is known to have removed it.
func (s *Store) Import(ctx context.Context, c store.Credential) error {
	if has, err := s.ownerHas(ctx, c); has || err != nil {
		return err
	}
	if removed, err := s.Removed(ctx, c.CredentialID, [][]byte{c.UserHandle}); removed || err != nil {
		return err
	}
	createErr := s.shared.Create(ctx, c, 0)
	if !errors.Is(createErr, store.ErrDuplicate) {
		return createErr
	}
	if has, err := s.ownerHas(ctx, c); has || err != nil { // another replica may be importing too
		return err
	}
	return fmt.Errorf("another passkey has its ID; leave that field empty: %w", createErr)
}

// ownerHas reports whether c's owner already has its CredentialID at this site. It returns
// an error if another user or site has it.
func (s *Store) ownerHas(ctx context.Context, c store.Credential) (bool, error) {
	stored, err := s.shared.Find(ctx, c.CredentialID)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("reading a credential: %w", err)
	case stored.UserID != c.UserID || s.foreign(stored):
		return false, fmt.Errorf("another user or site has its CredentialID: %w", store.ErrDuplicate)
	}
	return true, nil
}
