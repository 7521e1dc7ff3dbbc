package ledger

import (
	"container/list"
	"sync"
	"time"
)

// maxPerOwner is far more tabs than anyone has open.
const maxPerOwner = 256

// pending remembers a Ledger's unexpired stored challenges. Bounding them here, not
// in the store, works on every store, and keeps a flood from pushing out the
// challenges of enrollments. A known user displaces their own first.
type pending struct {
	limit int

	mu      sync.Mutex
	all     list.List                  // of pendingChallenge, oldest first
	byOwner map[string][]*list.Element // oldest first
}

type pendingChallenge struct {
	owner, key string
	expires    time.Time
}

func newPending(limit int) *pending {
	return &pending{limit: limit, byOwner: map[string][]*list.Element{}}
}

// add returns the key of the challenge that must go to make room, if any.
func (p *pending) add(owner, key string, expires time.Time) (displaced string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	oldest := func() pendingChallenge { return p.all.Front().Value.(pendingChallenge) }
	for now := time.Now(); p.all.Len() > 0 && !now.Before(oldest().expires); {
		p.dropOldestOf(oldest().owner)
	}
	switch own, full := len(p.byOwner[owner]), p.all.Len() >= p.limit; {
	case owner != "" && own >= maxPerOwner, full && own > 1:
		displaced = p.dropOldestOf(owner)
	case full:
		displaced = p.dropOldestOf(oldest().owner)
	}
	p.byOwner[owner] = append(p.byOwner[owner], p.all.PushBack(pendingChallenge{owner, key, expires}))
	return displaced
}

func (p *pending) dropOldestOf(owner string) (key string) {
	own := p.byOwner[owner]
	if p.byOwner[owner] = own[1:]; len(own) == 1 {
		delete(p.byOwner, owner)
	}
	return p.all.Remove(own[0]).(pendingChallenge).key
}
