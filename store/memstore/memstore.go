// Package memstore keeps passkeys and challenges in the memory of one process.
//
// Everything is lost when the process ends, so keep credentials here only in
// tests and trials. It suits the challenges of an app that runs as one process.
package memstore

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Store implements [store.Credentials] and [store.Challenges].
type Store struct {
	mu           sync.RWMutex
	byUser       map[string][]*store.Credential // oldest first
	byID         map[string]*store.Credential
	byCredential map[string]*store.Credential

	challenges challenges
}

// New returns an empty Store.
func New() *Store {
	return &Store{
		byUser:       map[string][]*store.Credential{},
		byID:         map[string]*store.Credential{},
		byCredential: map[string]*store.Credential{},
		challenges:   challenges{byKey: map[string]*challenge{}},
	}
}

// Create implements [store.Credentials].
func (s *Store) Create(_ context.Context, c store.Credential, limit int) error {
	if err := c.Validate(); err != nil {
		return err
	}
	c = stored(c)

	s.mu.Lock()
	defer s.mu.Unlock()
	owned := s.byUser[c.UserID]
	if limit > 0 && len(owned) >= limit {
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
	owned := s.byUser[userID]
	list := make([]store.Credential, len(owned))
	for i, c := range owned {
		list[i] = *c
	}
	detach(list)
	return list, nil
}

// Get implements [store.Credentials].
func (s *Store) Get(_ context.Context, userID, id string) (store.Credential, error) {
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
	c.Revision++
	*old = stored(c)
	return nil
}

// Delete implements [store.Credentials].
func (s *Store) Delete(_ context.Context, userID, id string, keepLast bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := s.owned(userID, id)
	switch owned := s.byUser[userID]; {
	case c == nil:
		return store.ErrNotFound
	case len(owned) > 1:
		s.byUser[userID] = slices.DeleteFunc(owned, func(o *store.Credential) bool { return o == c })
	case keepLast:
		return store.ErrLast
	default:
		delete(s.byUser, userID)
	}
	delete(s.byID, id)
	delete(s.byCredential, string(c.CredentialID))
	return nil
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
	one := [1]store.Credential{c}
	detach(one[:])
	return one[0]
}

// detach gives the credentials their own copies of their slices, in two
// allocations for the whole list.
func detach(list []store.Credential) {
	var size, transports int
	for i := range list {
		c := &list[i]
		size += len(c.UserHandle) + len(c.CredentialID) + len(c.PublicKey)
		transports += len(c.Transports)
	}
	bytes, strings := make([]byte, size), make([]string, transports)
	for i := range list {
		c := &list[i]
		c.UserHandle, bytes = carve(bytes, c.UserHandle)
		c.CredentialID, bytes = carve(bytes, c.CredentialID)
		c.PublicKey, bytes = carve(bytes, c.PublicKey)
		c.Transports, strings = carve(strings, c.Transports)
	}
}

// carve copies src to the front of free, and returns the copy and what is left.
func carve[T any](free, src []T) (dst, rest []T) {
	if len(src) == 0 {
		return nil, free
	}
	n := copy(free, src)
	return free[:n:n], free[n:]
}
