package memstore

import (
	"bytes"
	"context"
	"strconv"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/trace"
	"github.com/passkeys/passkeys/store"
)

func epochKey(rpID, userID string) string { return strconv.Quote(rpID) + userID }

// epoch returns the user's epoch. The caller holds s.mu, which also keeps Create and
// SwapEpoch from overlapping.
func (s *Store) epoch(rpID, userID string) epoch.Epoch {
	if r := s.epochs.get(epochKey(rpID, userID)); r != nil {
		return epoch.Epoch(r.value)
	}
	return ""
}

// Epoch implements [store.Epochs].
func (s *Store) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	trace.Note(ctx, trace.Epoch, trace.Arrival{Store: s, RPID: rpID, UserID: userID})
	s.mu.RLock()
	defer s.mu.RUnlock()
	return string(s.epoch(rpID, userID)), nil
}

// SwapEpoch implements [store.Epochs].
func (s *Store) SwapEpoch(_ context.Context, rpID, userID, old, next string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.epoch(rpID, userID).Continues(epoch.Epoch(old)) {
		return store.ErrConflict
	}
	s.epochs.put(epochKey(rpID, userID), []byte(next), time.Now().Add(epoch.Lifetime))
	return nil
}

// PutLink implements [store.Links]. Only the app makes links, so as with passkeys there
// is no bound on their number.
func (s *Store) PutLink(_ context.Context, key string, value []byte, expires time.Time) error {
	s.links.Lock()
	defer s.links.Unlock()
	s.links.put(key, value, expires)
	return nil
}

// GetLink implements [store.Links].
func (s *Store) GetLink(_ context.Context, key string) ([]byte, error) {
	s.links.Lock()
	defer s.links.Unlock()
	if r := s.links.get(key); r != nil {
		return bytes.Clone(r.value), nil
	}
	return nil, store.ErrNotFound
}
