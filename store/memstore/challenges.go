package memstore

import (
	"bytes"
	"container/heap"
	"context"
	"sync"
	"time"

	"github.com/passkeys/passkeys/store"
)

const (
	maxChallengeBytes = 32 << 20
	challengeOverhead = 160 // a record's struct, its map and queue slots, and allocator rounding
	sweepBatch        = 64
)

type challenges struct {
	mu    sync.Mutex
	byKey map[string]*challenge
	queue expiryQueue
	bytes int
}

type challenge struct {
	key     string
	value   []byte
	expires time.Time
	index   int // in the queue
}

func (c *challenge) size() int { return len(c.key) + len(c.value) + challengeOverhead }

// Put implements [store.Challenges]. Records take at most 32 MiB, which is over
// 130,000 ceremonies; beyond that, those closest to their expiry are dropped.
func (s *Store) Put(_ context.Context, key string, value []byte, expires time.Time) error {
	c := &challenge{key: key, value: bytes.Clone(value), expires: expires}
	now := time.Now()

	cs := &s.challenges
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if old := cs.byKey[key]; old != nil {
		cs.remove(old)
	}
	for swept := 0; len(cs.queue) > 0; swept++ {
		first := cs.queue[0]
		full := cs.bytes+c.size() > maxChallengeBytes
		if !full && (swept >= sweepBatch || now.Before(first.expires)) {
			break
		}
		cs.remove(first)
	}
	cs.byKey[key] = c
	cs.bytes += c.size()
	heap.Push(&cs.queue, c)
	return nil
}

// Take implements [store.Challenges].
func (s *Store) Take(_ context.Context, key string) ([]byte, error) {
	cs := &s.challenges
	cs.mu.Lock()
	defer cs.mu.Unlock()
	c := cs.byKey[key]
	if c == nil {
		return nil, store.ErrNotFound
	}
	cs.remove(c)
	if !time.Now().Before(c.expires) {
		return nil, store.ErrNotFound
	}
	return c.value, nil
}

func (cs *challenges) remove(c *challenge) {
	heap.Remove(&cs.queue, c.index)
	delete(cs.byKey, c.key)
	cs.bytes -= c.size()
}

// expiryQueue is a heap with the next record to expire on top.
type expiryQueue []*challenge

func (q expiryQueue) Len() int           { return len(q) }
func (q expiryQueue) Less(i, j int) bool { return q[i].expires.Before(q[j].expires) }

func (q expiryQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *expiryQueue) Push(x any) {
	c := x.(*challenge)
	c.index = len(*q)
	*q = append(*q, c)
}

func (q *expiryQueue) Pop() any {
	last := len(*q) - 1
	c := (*q)[last]
	(*q)[last] = nil
	*q = (*q)[:last]
	return c
}
