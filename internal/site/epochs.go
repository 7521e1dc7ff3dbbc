package site

import (
	"context"
	"errors"
	"fmt"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/store"
)

// Epoch returns the user's epoch, which is always empty in a store that keeps none.
func (s *Store) Epoch(ctx context.Context, userID string) (epoch.Epoch, error) {
	epochs, ok := s.shared.(store.Epochs)
	if !ok {
		return "", nil
	}
	current, err := epochs.Epoch(ctx, s.rpID, userID)
	if err != nil {
		return "", fmt.Errorf("reading an epoch: %w", err)
	}
	return epoch.Epoch(current), nil
}

// CheckEpoch returns store.ErrConflict if the user's epoch has changed from earlier.
func (s *Store) CheckEpoch(ctx context.Context, userID string, earlier epoch.Epoch) error {
	current, err := s.Epoch(ctx, userID)
	if err == nil && !current.Continues(earlier) {
		return store.ErrConflict
	}
	return err
}

// SwapEpoch replaces the user's epoch at this site. It does nothing in a store that keeps
// no epochs.
func (s *Store) SwapEpoch(ctx context.Context, userID string, old, next epoch.Epoch) error {
	epochs, ok := s.shared.(store.Epochs)
	if !ok {
		return nil
	}
	if err := epochs.SwapEpoch(ctx, s.rpID, userID, string(old), string(next)); err != nil {
		// The swap may have committed despite the error: its answer may have been lost, or a
		// retry may have found next already in place.
		if current, _ := s.Epoch(ctx, userID); current != next {
			return fmt.Errorf("changing an epoch: %w", err)
		}
	}
	return nil
}

// Reset gives the user a new epoch, whatever the present one is.
func (s *Store) Reset(ctx context.Context, userID string) (err error) {
	for range maxAttempts {
		var current epoch.Epoch
		if current, err = s.Epoch(ctx, userID); err == nil {
			err = s.SwapEpoch(ctx, userID, current, epoch.New())
		}
		if !errors.Is(err, store.ErrConflict) {
			break
		}
	}
	return err
}

// Create stores c, unless its owner already has limit passkeys at c's site. It returns
// store.ErrConflict if the owner's epoch has changed from began.
func (s *Store) Create(ctx context.Context, c store.Credential, limit int, began epoch.Epoch) error {
	required := &epoch.Requirement{RPID: s.rpID, UserID: c.UserID, Epoch: began}
	err := s.shared.Create(epoch.Require(ctx, required), c, limit)
	if errors.Is(err, store.ErrLimit) || errors.Is(err, store.ErrDuplicate) {
		// An app's store may have retried a Create that had already committed. The error is
		// then caused by c itself, and the Create succeeded.
		if _, getErr := s.Get(ctx, c.UserID, c.ID); !errors.Is(getErr, store.ErrNotFound) {
			err = getErr
		}
	}
	if err != nil || required.Seen() {
		return err
	}
	// The store never looked at the requirement. The next best thing is to check the epoch
	// now, and to remove c again if the epoch has changed.
	ctx = context.WithoutCancel(ctx)
	if err := s.CheckEpoch(ctx, c.UserID, began); err != nil {
		if undoErr := s.Delete(ctx, c); undoErr != nil && !errors.Is(undoErr, store.ErrNotFound) {
			return fmt.Errorf("withdrawing a credential: %w", undoErr)
		}
		return err
	}
	return nil
}

// Links returns the store's links, or nil if it keeps none.
func (s *Store) Links() store.Links {
	links, _ := s.shared.(store.Links)
	return links
}
