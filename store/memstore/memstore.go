// Package memstore keeps passkeys and challenges in the memory of one process.
//
// Everything is lost when the process ends, so keep passkeys here only in tests and trials.
// An app that runs as one process can keep its challenges here in production.
package memstore

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/removal"
	"github.com/passkeys/passkeys/internal/trace"
	"github.com/passkeys/passkeys/store"
)

// Store implements [store.Credentials], [store.Challenges] and the optional interfaces.
type Store struct {
	mu           sync.RWMutex
	byUser       map[string][]*store.Credential // oldest first
	byID         map[string]*store.Credential
	byCredential map[string]*store.Credential
	epochs       *records

	challenges, claims, removals, links *records
}

// New returns an empty Store.
func New() *Store {
	return &Store{
		byUser:       map[string][]*store.Credential{},
		byID:         map[string]*store.Credential{},
		byCredential: map[string]*store.Credential{},
		challenges:   newRecords(32 << 20),
		claims:       newRecords(64 << 20),
		removals:     newRecords(8 << 20),
		epochs:       newRecords(math.MaxInt),
		links:        newRecords(math.MaxInt),
	}
}

// Create implements [store.Credentials].
func (s *Store) Create(ctx context.Context, c store.Credential, limit int) error {
	if err := c.Validate(); err != nil {
		return err
	}
	c = stored(c)

	s.mu.Lock()
	defer s.mu.Unlock()
	if rpID, userID, want, ok := store.RequiredEpoch(ctx); ok && !s.epoch(rpID, userID).Continues(epoch.Epoch(want)) {
		return store.ErrConflict
	}
	if removal.Forbidden(ctx) && s.removed(c.RPID, c.CredentialID, c.UserHandle) {
		return removal.ErrRemoved
	}
	owned := s.byUser[c.UserID]
	counted := 0
	for _, other := range owned {
		if c.RPID == "" || other.RPID == "" || other.RPID == c.RPID {
			counted++
		}
	}
	if limit > 0 && counted >= limit {
		return store.ErrLimit
	}
	if s.byID[c.ID] != nil || s.byCredential[string(c.CredentialID)] != nil {
		return store.ErrDuplicate
	}
	at := len(owned)
	for at > 0 && owned[at-1].CreatedAt.After(c.CreatedAt) {
		at--
	}
	s.byUser[c.UserID] = slices.Insert(owned, at, &c)
	s.byID[c.ID] = &c
	s.byCredential[string(c.CredentialID)] = &c
	return nil
}

// List implements [store.Credentials].
func (s *Store) List(_ context.Context, userID string) ([]store.Credential, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return cloneAll(s.byUser[userID]), nil
}

// Get implements [store.Credentials].
func (s *Store) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	trace.Note(ctx, trace.Get, trace.Arrival{Store: s, UserID: userID})
	s.mu.RLock()
	defer s.mu.RUnlock()
	return found(s.owned(userID, id))
}

// Find implements [store.Credentials].
func (s *Store) Find(_ context.Context, credentialID []byte) (store.Credential, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return found(s.byCredential[string(credentialID)])
}

// Update implements [store.Credentials].
func (s *Store) Update(_ context.Context, c store.Credential) error {
	if err := c.Validate(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.owned(c.UserID, c.ID)
	if old == nil {
		return store.ErrNotFound
	}
	if old.Revision != c.Revision {
		return store.ErrConflict
	}
	c.UserHandle, c.CredentialID, c.PublicKey, c.CreatedAt = old.UserHandle, old.CredentialID, old.PublicKey, old.CreatedAt
	c.RPID = cmp.Or(old.RPID, c.RPID)
	c.Revision++
	*old = stored(c)
	return nil
}

// Delete implements [store.Credentials].
func (s *Store) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := s.owned(userID, id)
	if c == nil {
		return store.ErrNotFound
	}
	others := slices.DeleteFunc(slices.Clone(s.byUser[userID]), func(o *store.Credential) bool { return o == c })
	if keepLast && store.MustKeep(ctx, clone(*c), cloneAll(others)) {
		return store.ErrLast
	}
	if s.byUser[userID] = others; len(others) == 0 {
		delete(s.byUser, userID)
	}
	delete(s.byID, id)
	delete(s.byCredential, string(c.CredentialID))

	s.removals.Lock()
	defer s.removals.Unlock()
	s.removals.put(string(removal.Key(c.RPID, c.CredentialID, c.UserHandle)), nil, time.Now().Add(removal.Lifetime))
	return nil
}

// Removed implements [store.Removals]. It remembers the latest 40,000 removals.
func (s *Store) Removed(_ context.Context, rpID string, credentialID, userHandle []byte) (bool, error) {
	return s.removed(rpID, credentialID, userHandle), nil
}

func (s *Store) removed(rpID string, credentialID, userHandle []byte) bool {
	s.removals.Lock()
	defer s.removals.Unlock()
	return slices.ContainsFunc([]string{rpID, ""}, func(rpID string) bool {
		return s.removals.get(string(removal.Key(rpID, credentialID, userHandle))) != nil
	})
}

func (s *Store) owned(userID, id string) *store.Credential {
	if c := s.byID[id]; c != nil && c.UserID == userID {
		return c
	}
	return nil
}

func found(c *store.Credential) (store.Credential, error) {
	if c == nil {
		return store.Credential{}, store.ErrNotFound
	}
	return clone(*c), nil
}

// stored returns c as a database would give it back.
func stored(c store.Credential) store.Credential {
	for _, t := range [...]*time.Time{&c.CreatedAt, &c.UpdatedAt, &c.LastUsedAt} {
		*t = t.Truncate(time.Microsecond).UTC()
	}
	return clone(c)
}

func clone(c store.Credential) store.Credential {
	c.UserHandle, c.CredentialID, c.PublicKey = copyOf(c.UserHandle), copyOf(c.CredentialID), copyOf(c.PublicKey)
	c.Transports = copyOf(c.Transports)
	if c.Discoverable != nil {
		c.Discoverable = new(*c.Discoverable)
	}
	return c
}

func cloneAll(all []*store.Credential) []store.Credential {
	list := make([]store.Credential, len(all))
	for i, c := range all {
		list[i] = clone(*c)
	}
	return list
}

// copyOf returns a copy of s, or nil for an empty slice.
func copyOf[T any](s []T) []T { return append([]T(nil), s...) }
