package ceremony

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/passkeys/passkeys/internal/once"
	"github.com/passkeys/passkeys/store"
)

const (
	// keyPeriod is how often the key changes. A challenge is signed with the key of the
	// period in which it expires, so each has one key, whatever a replica's clock says.
	keyPeriod = time.Hour
	keySize   = 32

	forever = time.Duration(math.MaxInt64)
)

// keys are the keys that sign a site's challenges. The first replica to need one
// makes it, and the others get it from the store.
type keys struct {
	rpID    string
	store   store.Challenges
	claimer store.Claimer

	coherent atomic.Pointer[bool] // nil until usable has found out

	mu    sync.Mutex
	byEnd map[int64]cachedKey // by the end of the period, in seconds since 1970
}

type cachedKey struct {
	key     []byte
	fetched time.Time
}

func newKeys(rpID string, s store.Challenges, claimer store.Claimer) *keys {
	return &keys{rpID: rpID, store: s, claimer: claimer, byEnd: map[int64]cachedKey{}}
}

// usable reports whether challenges can be signed. It asks the store until it has an answer.
func (k *keys) usable(ctx context.Context) (bool, error) {
	if k == nil {
		return false, nil
	}
	if k.coherent.Load() == nil {
		coherent, err := probe(ctx, k.store, k.claimer)
		if err != nil {
			return false, fmt.Errorf("trying the store of challenges: %w", err)
		}
		k.coherent.CompareAndSwap(nil, &coherent)
	}
	return *k.coherent.Load(), nil
}

// get returns the key of challenges that expire at that time. It asks the store unless
// it has done so within maxAge.
func (k *keys) get(ctx context.Context, expires time.Time, maxAge time.Duration) ([]byte, error) {
	end, now := expires.Truncate(keyPeriod).Add(keyPeriod), time.Now()
	k.mu.Lock()
	cached, ok := k.byEnd[end.Unix()]
	k.mu.Unlock()
	if ok && now.Sub(cached.fetched) < maxAge {
		return cached.key, nil
	}

	name := once.Key(fmt.Appendf(nil, "key\x00%s\x00%d", k.rpID, end.Unix()))
	key, err := k.claimer.Claim(ctx, name, random(keySize), end.Add(once.Skew))
	if err != nil {
		return nil, fmt.Errorf("agreeing on the key of challenges: %w", err)
	}
	if len(key) != keySize {
		return nil, errors.New("agreeing on the key of challenges: the store returned a record that was never put")
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	maps.DeleteFunc(k.byEnd, func(end int64, _ cachedKey) bool { return end < now.Unix() })
	k.byEnd[end.Unix()] = cachedKey{key, now}
	return key, nil
}
