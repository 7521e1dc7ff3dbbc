package site

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/store"
)

// Create stores c, unless its owner already has limit passkeys at c's site. It returns
// store.ErrConflict if the owner's epoch has changed from began.
func (s *Store) Create(ctx context.Context, c store.Credential, limit int, began epoch.Epoch) error {
	if _, ok := s.shared.(store.Epochs); !ok {
		// A wrapper may be hiding the epochs of a store inside it. We cannot read those, so we
		// must not require one.
		return s.create(ctx, c, limit)
	}
	required := &epoch.Requirement{RPID: s.rpID, UserID: c.UserID, Epoch: began}
	if s.bare.Load() {
		return s.create(epoch.Require(ctx, required), c, limit)
	}

	// A wrapper cannot change the ids in the Requirement. So read the epoch, to learn which ids
	// the store behind the wrapper is given, and require the epoch under those.
	current, err := s.Epoch(ctx, c.UserID)
	switch {
	case err != nil:
		return err
	case current.arrival != nil:
		required.RPID, required.UserID = current.arrival.RPID, current.arrival.UserID
	case !current.Stored.Continues(began):
		return store.ErrConflict
	}
	if err := s.create(epoch.Require(ctx, required), c, limit); err != nil || current.arrival != nil && required.Seen() {
		return err
	}

	// The store may not have checked the right epoch. The next best thing is to check it now,
	// and to remove c again if it has changed.
	current, err = s.Reread(context.WithoutCancel(ctx), current)
	if err == nil && !current.Stored.Continues(began) && !current.FinishedWith(c.ID) {
		err = store.ErrConflict
	}
	if err != nil {
		return cmp.Or(s.withdraw(ctx, c), err)
	}
	return nil
}

func (s *Store) create(ctx context.Context, c store.Credential, limit int) error {
	err := s.shared.Create(ctx, c, limit)
	if errors.Is(err, store.ErrLimit) || errors.Is(err, store.ErrDuplicate) {
		// An app's store may have retried a Create that had already committed. The error is
		// then caused by c itself, and the Create succeeded.
		if _, getErr := s.Get(ctx, c.UserID, c.ID); !errors.Is(getErr, store.ErrNotFound) {
			return getErr
		}
	}
	return err
}

// withdraw removes a passkey that should not have been stored, even if the client has hung up.
func (s *Store) withdraw(ctx context.Context, c store.Credential) error {
	if err := s.Delete(context.WithoutCancel(ctx), c); err != nil && !errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("withdrawing a credential: %w", err)
	}
	return nil
}
