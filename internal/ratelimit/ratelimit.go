// Package ratelimit counts requests per key and minute, in bounded memory.
package ratelimit

import (
	"hash/maphash"
	"sync"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
)

// generationSize is how many keys each of a Limiter's two maps holds, which is about 10 MB
// in all. Under a flood of distinct keys, the Limiter forgets the quiet ones early, because
// refusing new keys would let the flood lock everyone out.
const generationSize = 50_000

// A Limiter allows each key a number of requests in the minute after its first.
type Limiter struct {
	limit int
	seed  maphash.Seed

	mu                sync.Mutex
	current, previous map[uint64]window
	rotateAt          time.Time
}

type window struct {
	reset time.Time
	used  int
}

// New returns a Limiter. If limit is not positive, it allows everything.
func New(limit int) *Limiter {
	return &Limiter{limit: limit, seed: maphash.MakeSeed()}
}

// Check counts a request, and returns a 429 if it is one too many.
func (l *Limiter) Check(key string) error {
	if l.limit <= 0 {
		return nil
	}
	hash, now := maphash.String(l.seed, key), time.Now()

	l.mu.Lock()
	defer l.mu.Unlock()
	w, ok := l.current[hash]
	if !ok {
		w = l.previous[hash]
	}
	if !now.Before(w.reset) {
		w = window{reset: now.Add(time.Minute)}
	}
	if len(l.current) >= generationSize || !now.Before(l.rotateAt) {
		l.current, l.previous, l.rotateAt = map[uint64]window{}, l.current, now.Add(time.Minute)
	}
	w.used++
	l.current[hash] = w
	if w.used > l.limit {
		return apierror.RateLimited(l.limit, w.reset)
	}
	return nil
}
