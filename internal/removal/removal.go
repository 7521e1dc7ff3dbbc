// Package removal defines the record that this module's stores keep of a removed passkey.
package removal

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"time"
)

// Lifetime is how long a removal is remembered.
const Lifetime = 90 * 24 * time.Hour

// Key returns the key under which a removal is stored. The key depends on the user handle,
// which no client chooses. Otherwise an attacker could enroll and remove a copy of someone
// else's credential id, and so have that person's passkey reported as removed.
func Key(rpID string, credentialID, userHandle []byte) []byte {
	var input []byte
	for _, field := range [][]byte{[]byte(rpID), credentialID, userHandle} {
		input = append(binary.AppendUvarint(input, uint64(len(field))), field...)
	}
	sum := sha256.Sum256(input)
	return sum[:]
}

// ErrRemoved is what Create returns for a passkey that [Forbid] rules out.
var ErrRemoved = errors.New("the passkey was removed")

type forbidKey struct{}

// Forbid returns a context in which this module's stores refuse to create a passkey that
// they remember removing. They check that in the same atomic step as their write.
func Forbid(ctx context.Context) context.Context { return context.WithValue(ctx, forbidKey{}, true) }

// Forbidden reports whether ctx comes from [Forbid].
func Forbidden(ctx context.Context) bool { return ctx.Value(forbidKey{}) != nil }
