package ledger

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/passkeys/passkeys/store"
)

const (
	// secretPeriod is how often the secret changes. A challenge is signed with the secret of
	// the period in which it expires, so replicas agree on that whatever their clocks say.
	secretPeriod = time.Hour
	secretSize   = 32

	forever = time.Duration(math.MaxInt64)
)

// secrets are the HMAC keys that sign a site's challenges. The first replica to need one
// makes it, and the others get it from the store.
type secrets struct {
	rpID    string
	store   store.Challenges
	claimer store.Claimer

	coherent atomic.Pointer[bool] // what probe found; nil until it has an answer

	mu    sync.Mutex
	byEnd map[int64]cachedSecret // by the end of the period, in seconds since 1970
}

type cachedSecret struct {
	secret  []byte
	fetched time.Time
}

func newSecrets(rpID string, s store.Challenges, claimer store.Claimer) *secrets {
	return &secrets{rpID: rpID, store: s, claimer: claimer, byEnd: map[int64]cachedSecret{}}
}

// usable reports whether challenges can be signed. It probes the store on each call until
// one probe succeeds, and then remembers the result.
func (s *secrets) usable(ctx context.Context) (bool, error) {
	if s == nil {
		return false, nil
	}
	if s.coherent.Load() == nil {
		coherent, err := probe(ctx, s.store, s.claimer)
		if err != nil {
			return false, fmt.Errorf("trying the store of challenges: %w", err)
		}
		s.coherent.CompareAndSwap(nil, &coherent)
	}
	return *s.coherent.Load(), nil
}

// get returns the secret for challenges that expire at that time. It asks the store unless
// its own copy is younger than maxAge.
func (s *secrets) get(ctx context.Context, expires time.Time, maxAge time.Duration) ([]byte, error) {
	end, now := expires.Truncate(secretPeriod).Add(secretPeriod), time.Now()
	s.mu.Lock()
	cached, ok := s.byEnd[end.Unix()]
	s.mu.Unlock()
	if ok && now.Sub(cached.fetched) < maxAge {
		return cached.secret, nil
	}

	name := RecordKey(fmt.Appendf(nil, "key\x00%s\x00%d", s.rpID, end.Unix()))
	secret, err := s.claimer.Claim(ctx, name, random(secretSize), end.Add(Skew))
	if err != nil {
		return nil, fmt.Errorf("agreeing on the key of challenges: %w", err)
	}
	if len(secret) != secretSize {
		return nil, errors.New("agreeing on the key of challenges: the store returned a record that was never put")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.byEnd, func(end int64, _ cachedSecret) bool { return end < now.Unix() })
	s.byEnd[end.Unix()] = cachedSecret{secret, now}
	return secret, nil
}
