package memstore

import (
	"bytes"
	"container/heap"
	"sync"
	"time"
)

const (
	recordOverhead = 160 // a record's struct, its map and queue slots, and allocator rounding
	sweepBatch     = 64
)

// records holds values that expire, in bounded memory. The caller must hold the lock for
// every method except take.
type records struct {
	sync.Mutex
	maxBytes int

	byKey map[string]*record
	queue expiryQueue
	bytes int
	held  map[string]int // how many records each spender has
}

type record struct {
	key     string
	value   []byte
	expires time.Time
	spender string
	index   int // in the queue
}

func (r *record) size() int { return len(r.key) + len(r.value) + len(r.spender) + recordOverhead }

func newRecords(maxBytes int) *records {
	return &records{maxBytes: maxBytes, byKey: map[string]*record{}, held: map[string]int{}}
}

// get returns the record unless it is absent or expired.
func (rs *records) get(key string) *record {
	if r := rs.byKey[key]; r != nil && time.Now().Before(r.expires) {
		return r
	}
	return nil
}

func (rs *records) take(key string) *record {
	rs.Lock()
	defer rs.Unlock()
	r := rs.get(key)
	if r != nil {
		rs.remove(r)
	}
	return r
}

// put stores a record, and makes room by dropping the records that are closest to their
// expiry.
func (rs *records) put(key string, value []byte, expires time.Time) {
	for !rs.putIfRoom(key, value, expires, "") && len(rs.queue) > 0 {
		rs.remove(rs.queue[0])
	}
}

// putIfRoom stores a record if it fits, and reports whether it did. It drops only expired
// records, and an earlier record with the same key.
func (rs *records) putIfRoom(key string, value []byte, expires time.Time, spender string) bool {
	if old := rs.byKey[key]; old != nil {
		rs.remove(old)
	}
	rs.sweep()
	r := &record{key: key, value: bytes.Clone(value), expires: expires, spender: spender}
	if rs.bytes+r.size() > rs.maxBytes {
		return false
	}
	rs.byKey[key] = r
	rs.bytes += r.size()
	rs.held[spender]++
	heap.Push(&rs.queue, r)
	return true
}

// sweep drops a batch of expired records.
func (rs *records) sweep() {
	now := time.Now()
	for swept := 0; swept < sweepBatch && len(rs.queue) > 0 && !now.Before(rs.queue[0].expires); swept++ {
		rs.remove(rs.queue[0])
	}
}

func (rs *records) remove(r *record) {
	heap.Remove(&rs.queue, r.index)
	delete(rs.byKey, r.key)
	rs.bytes -= r.size()
	if rs.held[r.spender]--; rs.held[r.spender] == 0 {
		delete(rs.held, r.spender)
	}
}

// expiryQueue is a heap with the next record to expire on top.
type expiryQueue []*record

func (q expiryQueue) Len() int           { return len(q) }
func (q expiryQueue) Less(i, j int) bool { return q[i].expires.Before(q[j].expires) }

func (q expiryQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *expiryQueue) Push(x any) {
	r := x.(*record)
	r.index = len(*q)
	*q = append(*q, r)
}

func (q *expiryQueue) Pop() any {
	last := len(*q) - 1
	r := (*q)[last]
	(*q)[last] = nil
	*q = (*q)[:last]
	return r
}
