package site

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/trace"
	"github.com/passkeys/passkeys/store"
)

// An Epoch is one user's epoch, as it was read from the store.
type Epoch struct {
	epoch.State
	Stored epoch.Epoch

	// Unwrapped is set if a wrapper changes user ids for passkeys and not for epochs. It is
	// the epoch under the unchanged id, which is the one that the third release used.
	Unwrapped *epoch.State

	userID  string         // as the store's Epoch and SwapEpoch are to be given it
	arrival *trace.Arrival // nil if the read was not seen to reach one of our stores
}

// Owner returns the user's id as the store has it, behind any wrapper.
func (e Epoch) Owner() string {
	if e.arrival != nil {
		return e.arrival.UserID
	}
	return e.userID
}

// Epoch returns the user's epoch, which is always empty in a store that keeps none.
//
// An app's type may embed one of our stores and change user ids, to keep tenants apart. If
// that type was written before there were epochs, it changes no id in Epoch or SwapEpoch, and its
// tenants would share epochs. So the epoch is kept under the id that the user's passkeys have.
func (s *Store) Epoch(ctx context.Context, userID string) (Epoch, error) {
	e, err := s.readEpoch(ctx, userID)
	if err != nil || e.arrival == nil || e.arrival.UserID != userID || s.bare.Load() {
		return e, err
	}
	owner := trace.Follow(ctx, trace.Get, func(ctx context.Context) { _, err = s.shared.Get(ctx, userID, store.NewID()) })
	if owner == nil && err != nil && !errors.Is(err, store.ErrNotFound) {
		return e, fmt.Errorf("reading an epoch: %w", err)
	}
	if owner == nil || owner.UserID == userID {
		return e, nil
	}
	own, err := s.readEpoch(ctx, owner.UserID)
	own.Unwrapped = &e.State
	return own, err
}

func (s *Store) readEpoch(ctx context.Context, userID string) (e Epoch, err error) {
	e.userID = userID
	epochs, ok := s.shared.(store.Epochs)
	if !ok {
		return e, nil
	}
	var stored string
	e.arrival = trace.Follow(ctx, trace.Epoch, func(ctx context.Context) { stored, err = epochs.Epoch(ctx, s.rpID, userID) })
	if err != nil {
		return e, fmt.Errorf("reading an epoch: %w", err)
	}
	if e.arrival != nil && e.arrival.Store == any(s.shared) {
		s.bare.Store(true)
	}
	return e.holding(epoch.Epoch(stored)), nil
}

func (e Epoch) holding(stored epoch.Epoch) Epoch {
	e.Stored, e.State = stored, stored.State()
	return e
}

// Reread returns the present epoch of e's user.
func (s *Store) Reread(ctx context.Context, e Epoch) (Epoch, error) {
	return s.readEpoch(ctx, e.userID)
}

// Swap replaces the epoch old, and returns the new one. It returns store.ErrConflict if the
// epoch is no longer old. It does nothing in a store that keeps no epochs.
func (s *Store) Swap(ctx context.Context, old Epoch, next epoch.State) (Epoch, error) {
	return s.swap(ctx, old, old.holding(next.Epoch()))
}

// Restore replaces a hold with the epoch from before it.
func (s *Store) Restore(ctx context.Context, held, before Epoch) (err error) {
	if before.arrival == nil { // an app's own store may be unable to keep an empty epoch
		before = before.holding(before.Epoch())
	}
	_, err = s.swap(ctx, held, before)
	return err
}

func (s *Store) swap(ctx context.Context, old, next Epoch) (Epoch, error) {
	epochs, ok := s.shared.(store.Epochs)
	if !ok {
		return old, nil
	}
	if err := epochs.SwapEpoch(ctx, s.rpID, old.userID, string(old.Stored), string(next.Stored)); err != nil {
		// The swap may have committed despite the error: its answer may have been lost, or a
		// retry may have found the new epoch already in place.
		if current, readErr := s.Reread(ctx, old); readErr != nil || current.Stored != next.Stored {
			return old, fmt.Errorf("changing an epoch: %w", err)
		}
	}
	return next, nil
}

// Reset voids the user's links and unfinished enrollments, whatever the present epoch is.
func (s *Store) Reset(ctx context.Context, userID string) (err error) {
	for range maxAttempts {
		var current Epoch
		if current, err = s.Epoch(ctx, userID); err == nil {
			_, err = s.Swap(ctx, current, current.Reset())
		}
		if !errors.Is(err, store.ErrConflict) {
			break
		}
	}
	return err
}

// Unfinished reports whether a recovery has stored its passkey, and has yet to shut the old
// holder out. The hold of such a recovery never lapses.
func (s *Store) Unfinished(ctx context.Context, userID string, e Epoch) (bool, error) {
	if !e.Hold.Recovers || e.Hold.Repeats {
		return e.Hold.Repeats, nil
	}
	enrolled, err := s.List(ctx, userID)
	return slices.ContainsFunc(enrolled, func(c store.Credential) bool { return e.HeldFor(c.ID) }), err
}

// Links returns the store's links, or nil if it keeps none.
func (s *Store) Links() store.Links {
	links, _ := s.shared.(store.Links)
	return links
}
