package epoch

import (
	"context"
	"sync/atomic"
)

// A Requirement says in which epoch a store's Create may add a passkey.
type Requirement struct {
	RPID, UserID string
	Epoch        Epoch

	seen atomic.Bool
}

type requirementKey struct{}

// Require returns a context that carries r to the store. store/rules.go says why it
// travels that way.
func Require(ctx context.Context, r *Requirement) context.Context {
	return context.WithValue(ctx, requirementKey{}, r)
}

// Required returns the Requirement in ctx, or nil.
func Required(ctx context.Context) *Requirement {
	r, _ := ctx.Value(requirementKey{}).(*Requirement)
	if r != nil {
		r.seen.Store(true)
	}
	return r
}

// Seen reports whether a store has asked for r. An app's wrapper may drop the context.
func (r *Requirement) Seen() bool { return r.seen.Load() }
