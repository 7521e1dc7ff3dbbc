package memstore

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/store"
)

// Put implements [store.Challenges]. Records take at most 32 MiB, which is over
// 130,000 ceremonies; beyond that, those closest to their expiry are dropped.
func (s *Store) Put(_ context.Context, key string, value []byte, expires time.Time) error {
	s.challenges.Lock()
	defer s.challenges.Unlock()
	s.challenges.put(key, value, expires)
	return nil
}

// Take implements [store.Challenges].
func (s *Store) Take(_ context.Context, key string) ([]byte, error) {
	for _, rs := range []*records{s.challenges, s.claims} {
		if r := rs.take(key); r != nil {
			return r.value, nil
		}
	}
	return nil, store.ErrNotFound
}

// Claim implements [store.Claimer]. Claimed records have 64 MiB of their own. By default
// each is kept for ten minutes, so that is room for about 280,000 sign-ins in that time.
// Once half of the room is used, Claim refuses an account that already holds 64 records, so
// that the rest stays free for other users. All sign-ups together count as one account.
func (s *Store) Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error) {
	s.claims.Lock()
	defer s.claims.Unlock()
	s.challenges.Lock()
	defer s.challenges.Unlock()
	if r := cmp.Or(s.claims.get(key), s.challenges.get(key)); r != nil {
		return bytes.Clone(r.value), nil
	}
	s.claims.sweep()
	spender := ledger.Spender(ctx)
	if spender != "" && s.claims.bytes > s.claims.maxBytes/2 && s.claims.held[spender] >= ledger.Share {
		return nil, ledger.ErrTooMany
	}
	if !s.claims.putIfRoom(key, value, expires, spender) {
		return nil, errors.New("memstore: there is no room to record another used challenge; use sqlstore for this much traffic")
	}
	return value, nil
}
