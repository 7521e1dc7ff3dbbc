// Package trace finds out what an app's wrapper does to a user's id on its way to one of
// this module's stores. The store notes in the call's context what it was given.
package trace

import (
	"context"
	"sync/atomic"
)

// A Method is one of the store's methods that note their calls.
type Method int

// The values of a Method.
const (
	Get Method = iota
	Epoch
)

// An Arrival is a call as the store saw it.
type Arrival struct {
	Store        any
	RPID, UserID string
}

// Follow runs call, and returns how it arrived at the store's method m. It returns nil if it
// did not arrive, because the store is the app's own or a wrapper dropped the context.
func Follow(ctx context.Context, m Method, call func(context.Context)) *Arrival {
	var first atomic.Pointer[Arrival]
	call(context.WithValue(ctx, m, &first))
	return first.Load()
}

// Note records a call of m, and reports whether anyone follows it.
func Note(ctx context.Context, m Method, a Arrival) bool {
	first, followed := ctx.Value(m).(*atomic.Pointer[Arrival])
	if followed {
		first.CompareAndSwap(nil, new(a))
	}
	return followed
}
