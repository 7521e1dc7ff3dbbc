package ledger

import (
	"container/list"
	"sync"
	"time"
)

// maxPerOwner limits one user's stored challenges. It is far more than anyone has tabs
// open.
const maxPerOwner = 256

// pending tracks a Ledger's unexpired stored challenges, in order to limit their number. A
// limit here works on every store, and keeps a flood of sign-ins from pushing the
// challenges of enrollments out of the store. When it is reached, a user who has several
// challenges loses their own oldest before anyone else's.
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
