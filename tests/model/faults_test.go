package model_test

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/passkeys/passkeys/store"
)

var errFault = errors.New("a fault that the model made")

type fault string

const (
	failsBefore fault = "fails"
	failsAfter  fault = "is applied and then fails"
	twice       fault = "is applied twice"
)

// spots are the calls at which a history may gather its trouble. Some faults show only when
// several requests fail or stall at the same place, which chance alone seldom arranges.
var spots = []string{
	"Create", "Create", "Delete", "Delete", "Update", "Get", "List", "Find", "Epoch", "SwapEpoch", "SwapEpoch",
	"CurrentUser", "StartSession", "EndSessions", "EndSessions", "FindUser", "FindUser", "OnEvent",
}

// A trouble is what will go wrong in one request. Its numbers count the request's store calls
// and hooks from 1, whichever those are, so no step depends on how the library uses its store.
type trouble struct {
	planned    bool // the history's weak and slow calls apply too
	withheld   bool // the client holds its body back
	stallAt    []int
	stallAfter bool          // the call is applied, and its answer stalls
	yieldAfter time.Duration // other steps run once a wait of the library's has lasted this long
	faultAt    int
	fault      fault
	lasting    bool // the request's later store calls fail too
}

// A failure is a fault that a scene arranges, for its task's next call of that name.
type failure struct {
	at      string
	fault   fault
	lasting bool
}

// plan returns the trouble for a request that makes about that many calls.
func (t *task) plan(calls int) (p trouble) {
	if t.calm {
		return p
	}
	p.planned, p.withheld, p.stallAfter = true, t.chance(12), t.chance(2)
	for len(p.stallAt) < 3 && t.chance(t.history.odds) {
		p.stallAt = append(p.stallAt, 1+t.IntN(calls))
	}
	if t.chance(t.history.odds) {
		p.faultAt = 1 + t.IntN(calls)
	}
	if t.history.faulty && !t.chance(3) { // Without the fault layer, nothing could stop a request that wakes.
		p.yieldAfter = pick(t.Rand, intoWait)
	}
	p.fault = pick(t.Rand, []fault{failsBefore, failsBefore, failsAfter, twice})
	p.lasting = p.fault != twice && t.chance(t.history.outageOdds)
	return p
}

// call runs a store call or a hook of the running request, with the trouble planned for it.
func (w *world) call(ctx context.Context, name string, isHook bool, apply func() error) error {
	t := taskOf(ctx)
	t.rejoin()
	r := t.request
	n := r.number(name)
	defer func() {
		r.lastCall = time.Now()
		t.watchForWait(name)
	}()
	if script := t.before[name]; script != nil {
		delete(t.before, name)
		t.interrupt("is interrupted before "+name, script)
	}
	if t.beforeEach != nil && r.purpose == redeeming && t.chance(2) {
		t.interrupt("is interrupted before "+name, t.beforeEach)
	}
	if name == "SwapEpoch" && r.held == 0 {
		r.held = w.now
	}
	if f := t.failure; name == f.at {
		t.failure, r.faultAt, r.fault, r.lasting = failure{}, n, f.fault, f.lasting
	}
	among := func(spots []string) bool { return r.planned && n != 0 && slices.Contains(spots, name) && !t.chance(3) }
	if slices.Contains(r.stallAt, n) || among(w.history.slow) {
		if r.stallAfter {
			defer t.stall("stalls after " + name)
		} else {
			t.stall("stalls before " + name)
		}
	}
	switch {
	case r.outage && !isHook:
		return errFault
	case r.struck || isHook && r.fault == twice || (n == 0 || n != r.faultAt) && !among(w.history.weak):
		return apply()
	}

	r.struck = true
	r.notes += ", " + name + " " + string(r.fault)
	if r.outage = r.lasting; r.outage {
		r.notes += ", the store stays down"
	}
	applied := r.fault != failsBefore && apply() == nil // This answer is the one that gets lost.
	if r.fault == twice {
		// The second Delete or Take finds nothing, and no caller can tell why.
		r.repeatedRemoval = name == "Delete" || name == "Take"
		return apply()
	}
	// A link must find out whether such a write was applied, since the prompt may have
	// overwritten the owner's only passkey.
	r.faulted = !applied || r.outage || r.purpose != redeeming || name != "Create" && name != "SwapEpoch"
	return errFault
}

// number returns the number of the request's next call, or 0 if that call repeats one. A loop
// that sleeps and polls counts once, or no trouble would reach the calls that come after it.
func (r *request) number(name string) int {
	if time.Now().After(r.lastCall) && r.calls > 0 {
		if name == r.pollsWith {
			r.calls = r.pollsFrom
		}
		r.pollsWith, r.pollsFrom = name, r.calls
	}
	if r.calls++; r.calls <= r.numbered {
		return 0
	}
	r.numbered = r.calls
	return r.calls
}

func (w *world) hook(ctx context.Context, name string, apply func() error) error {
	return w.call(ctx, name, true, apply)
}

// faulty is the layer through which trouble reaches store calls.
type faulty struct {
	next whole
	w    *world
}

func (f faulty) do(ctx context.Context, name string, apply func() error) error {
	return f.w.call(ctx, name, false, apply)
}

func read[T any](ctx context.Context, f faulty, name string, apply func() (T, error)) (T, error) {
	var value, zero T
	if err := f.do(ctx, name, func() (err error) { value, err = apply(); return err }); err != nil {
		return zero, err
	}
	return value, nil
}

func (f faulty) Create(ctx context.Context, c store.Credential, limit int) error {
	return f.do(ctx, "Create", func() error { return f.next.Create(ctx, c, limit) })
}

func (f faulty) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return read(ctx, f, "List", func() ([]store.Credential, error) { return f.next.List(ctx, userID) })
}

func (f faulty) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return read(ctx, f, "Get", func() (store.Credential, error) { return f.next.Get(ctx, userID, id) })
}

func (f faulty) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return read(ctx, f, "Find", func() (store.Credential, error) { return f.next.Find(ctx, credentialID) })
}

func (f faulty) Update(ctx context.Context, c store.Credential) error {
	return f.do(ctx, "Update", func() error { return f.next.Update(ctx, c) })
}

func (f faulty) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return f.do(ctx, "Delete", func() error { return f.next.Delete(ctx, userID, id, keepLast) })
}

func (f faulty) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	return f.do(ctx, "Put", func() error { return f.next.Put(ctx, key, value, expires) })
}

func (f faulty) Take(ctx context.Context, key string) ([]byte, error) {
	return read(ctx, f, "Take", func() ([]byte, error) { return f.next.Take(ctx, key) })
}

func (f faulty) Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error) {
	return read(ctx, f, "Claim", func() ([]byte, error) { return f.next.Claim(ctx, key, value, expires) })
}

func (f faulty) Removed(ctx context.Context, rpID string, credentialID, userHandle []byte) (bool, error) {
	return read(ctx, f, "Removed", func() (bool, error) { return f.next.Removed(ctx, rpID, credentialID, userHandle) })
}

func (f faulty) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	return read(ctx, f, "Epoch", func() (string, error) { return f.next.Epoch(ctx, rpID, userID) })
}

func (f faulty) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return f.do(ctx, "SwapEpoch", func() error { return f.next.SwapEpoch(ctx, rpID, userID, old, next) })
}

func (f faulty) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	return f.do(ctx, "PutLink", func() error { return f.next.PutLink(ctx, key, value, expires) })
}

func (f faulty) GetLink(ctx context.Context, key string) ([]byte, error) {
	return read(ctx, f, "GetLink", func() ([]byte, error) { return f.next.GetLink(ctx, key) })
}
