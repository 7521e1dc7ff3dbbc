// Package once lets one caller in all replicas spend a thing that expires, such as a
// challenge.
package once

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Skew is how far apart the clocks of replicas may be.
const Skew = 5 * time.Minute

// Key returns a store's key for a name, whose parts must not be readable in two ways.
func Key(name []byte) string {
	sum := sha256.Sum256(name)
	return hex.EncodeToString(sum[:20])
}

// Spend reports whether this call is the first for key, and came before expires.
func Spend(ctx context.Context, s store.Claimer, key string, expires time.Time) (first bool, err error) {
	mine := make([]byte, 16)
	rand.Read(mine)
	standing, err := s.Claim(ctx, key, mine, expires.Add(Skew))
	if err != nil {
		return false, fmt.Errorf("recording a use: %w", err)
	}
	// The time is read last: a call that stalled may have outlived the record of the first.
	return bytes.Equal(standing, mine) && time.Now().Before(expires), nil
}

// Share is how many uses a store that is running out of room records for one spender.
const Share = 64

// ErrTooMany is a store's refusal of a use beyond the spender's [Share].
var ErrTooMany = errors.New("the store keeps its remaining room for others")

type spenderKey struct{}

// WithSpender names whose use a claim records, so that a store with little room can
// share it out. The name travels in the context because Claim has no argument for it.
func WithSpender(ctx context.Context, spender string) context.Context {
	return context.WithValue(ctx, spenderKey{}, spender)
}

// Spender returns the name that [WithSpender] gave, or "".
func Spender(ctx context.Context) string {
	spender, _ := ctx.Value(spenderKey{}).(string)
	return spender
}
