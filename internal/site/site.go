// Package site is one site's view of a store that several sites may share. The handlers
// reach credentials through nothing else, so none of them sees another site's passkeys.
package site

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/passkeys/passkeys/store"
)

// A Store shows the credentials of one RP ID, and those whose RPID is empty.
type Store struct {
	shared store.Credentials
	rpID   string
	bare   atomic.Bool // shared has proved to be one of our stores, with no wrapper
}

// New returns the view of s for the site rpID, or an error if the app's Config gave no
// store.
func New(s store.Credentials, rpID string) (*Store, error) {
	if s == nil {
		return nil, errors.New("Config.Credentials is nil; use a store from sqlstore or memstore")
	}
	return &Store{shared: s, rpID: rpID}, nil
}

func (s *Store) foreign(c store.Credential) bool { return c.RPID != "" && c.RPID != s.rpID }

// ErrElsewhere is wrapped by the error for a passkey that belongs to another site.
var ErrElsewhere = errors.New("the passkey is stored for the RP ID")

// elsewhere adds to err that c belongs to another site. That may be by mistake, as after an
// import under a wrong host name.
func (s *Store) elsewhere(c store.Credential, err error) error {
	return fmt.Errorf("%w %q, and this site's is %q: %w", ErrElsewhere, c.RPID, s.rpID, err)
}

func (s *Store) ours(all []store.Credential) []store.Credential {
	return slices.DeleteFunc(slices.Clone(all), s.foreign)
}

func (s *Store) only(c store.Credential, err error) (store.Credential, error) {
	if err == nil && s.foreign(c) {
		err = s.elsewhere(c, store.ErrNotFound)
	}
	if err != nil {
		return store.Credential{}, fmt.Errorf("reading a credential: %w", err)
	}
	return c, nil
}

// List returns the user's credentials at this site.
func (s *Store) List(ctx context.Context, userID string) ([]store.Credential, error) {
	all, err := s.shared.List(ctx, userID)
	if err != nil {
		return nil, fmt.Errorf("listing credentials: %w", err)
	}
	return s.ours(all), nil
}

// Get returns the user's credential with that ID, if it belongs to this site.
func (s *Store) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return s.only(s.shared.Get(ctx, userID, id))
}

// Find returns the credential with that CredentialID, if it belongs to this site.
func (s *Store) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return s.only(s.shared.Find(ctx, credentialID))
}

// Taken reports whether Create would refuse the id, which is unique across sites.
func (s *Store) Taken(ctx context.Context, credentialID []byte) (bool, error) {
	if len(credentialID) == 0 {
		return false, nil
	}
	_, err := s.shared.Find(ctx, credentialID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return false, fmt.Errorf("reading a credential: %w", err)
	}
	return err == nil, nil
}

// maxAttempts limits the retries after store.ErrConflict. Each conflict means that another
// writer succeeded, so only a broken store or a great many writers of one record reach the
// limit.
const maxAttempts = 100

// Change applies change to c and saves it. After a conflict it reads c again and
// repeats. If change reports false, nothing is saved. Change returns the result.
func (s *Store) Change(ctx context.Context, c store.Credential, change func(*store.Credential) (bool, error)) (store.Credential, error) {
	for range maxAttempts {
		if save, err := change(&c); err != nil || !save {
			return c, err
		}
		err := s.shared.Update(ctx, c)
		if !errors.Is(err, store.ErrConflict) {
			c.Revision++
			return c, err
		}
		if c, err = s.Get(ctx, c.UserID, c.ID); err != nil {
			return c, err
		}
	}
	return c, fmt.Errorf("%w, %d times in a row", store.ErrConflict, maxAttempts)
}

// Delete removes c, which came from this Store.
func (s *Store) Delete(ctx context.Context, c store.Credential) error {
	return s.shared.Delete(ctx, c.UserID, c.ID, false)
}

// Remove deletes each of the passkeys that is still stored, and raises its event.
func (s *Store) Remove(ctx context.Context, emit func(context.Context, string, store.Credential), passkeys ...store.Credential) error {
	for _, c := range passkeys {
		if err := s.Delete(ctx, c); err == nil {
			emit(ctx, "deleted", c)
		} else if !errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("deleting a credential: %w", err)
		}
	}
	return nil
}

// IsLast reports whether c is its owner's last credential here, or the last of one of the kinds.
func (s *Store) IsLast(c store.Credential, others []store.Credential, kinds ...func(store.Credential) bool) bool {
	others = s.ours(others)
	return len(others) == 0 || slices.ContainsFunc(kinds, func(is func(store.Credential) bool) bool {
		return is(c) && !slices.ContainsFunc(others, is)
	})
}

// DeleteUnlessLast is like Delete, but returns store.ErrLast if [Store.IsLast] says so.
func (s *Store) DeleteUnlessLast(ctx context.Context, c store.Credential, kinds ...func(store.Credential) bool) error {
	isLast := func(c store.Credential, others []store.Credential) bool { return s.IsLast(c, others, kinds...) }
	// The rule is checked here first, because an app's store may never call store.MustKeep.
	// This check alone is enough unless two deletes race.
	all, err := s.List(ctx, c.UserID)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(all, func(other store.Credential) bool { return other.ID == c.ID }); i >= 0 {
		if current := all[i]; isLast(current, slices.Delete(all, i, i+1)) {
			return store.ErrLast
		}
	}
	return s.shared.Delete(store.WithKeepRule(ctx, isLast), c.UserID, c.ID, true)
}

// Removed reports whether the store remembers that this site removed the passkey, under any
// of the user handles.
func (s *Store) Removed(ctx context.Context, credentialID []byte, userHandles [][]byte) (bool, error) {
	if removals, ok := s.shared.(store.Removals); ok {
		for _, handle := range userHandles {
			if removed, err := removals.Removed(ctx, s.rpID, credentialID, handle); removed || err != nil {
				return removed, err
			}
		}
	}
	return false, nil
}
