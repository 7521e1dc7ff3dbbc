package ledger

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/passkeys/passkeys/store"
)

// probe reports whether Claim and Take work on the same records.
//
// An app's store may have Claim only because it embeds one of ours. If its own Put and Take
// keep challenges somewhere else, or encrypt them, calling Claim would bypass that code.
// The challenges of such a store must be stored and not signed.
func probe(ctx context.Context, s store.Challenges, claimer store.Claimer) (coherent bool, err error) {
	value, expires := random(secretSize), time.Now().Add(2*Skew)
	if _, err := claimer.Claim(ctx, RecordKey(value), value, expires); err != nil {
		return false, err
	}
	taken, takeErr := s.Take(ctx, RecordKey(value))
	if takeErr == nil || errors.Is(takeErr, store.ErrNotFound) {
		return bytes.Equal(taken, value), nil
	}

	// Either the store is down, or Take could not decode a value that Put never encoded.
	// An error cannot tell those apart, so look at what Put writes.
	value = random(secretSize)
	if err := s.Put(ctx, RecordKey(value), value, expires); err != nil {
		return false, err
	}
	written, err := claimer.Claim(ctx, RecordKey(value), value, expires)
	if err != nil || bytes.Equal(written, value) {
		return false, errors.Join(takeErr, err)
	}
	return false, nil
}
