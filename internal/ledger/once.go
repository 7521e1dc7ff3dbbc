package ledger

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Skew is how far apart the clocks of replicas may be.
const Skew = 5 * time.Minute

// RecordKey returns the store's key for the record with that name. A name that has several
// parts must separate them, so that two different records cannot get the same name.
func RecordKey(name []byte) string {
	sum := sha256.Sum256(name)
	return hex.EncodeToString(sum[:20])
}

// SpendOnce records the use of something that expires, such as a challenge or a DPoP proof.
// Of all calls for one key, on any replica, it reports true only to the first, and only if
// expires has not passed.
// The use is counted against spender; see [Spender].
func SpendOnce(ctx context.Context, s store.Claimer, key, spender string, expires time.Time) (first bool, err error) {
	mine := random(16)
	standing, err := s.Claim(context.WithValue(ctx, spenderKey{}, spender), key, mine, expires.Add(Skew))
	if err != nil {
		return false, fmt.Errorf("recording a use: %w", err)
	}
	// The clock is read after the claim. A call may have stalled for so long that the record
	// of the first use has expired, and it must not count as the first.
	return bytes.Equal(standing, mine) && time.Now().Before(expires), nil
}

// Share is how many uses a store that is running out of room records for one spender.
const Share = 64

// ErrTooMany is a store's refusal of a use beyond the spender's [Share].
var ErrTooMany = errors.New("the store keeps its remaining room for others")

type spenderKey struct{}

// Spender returns the user against whom a call of Claim is counted, or "" if that is not
// known. It lets memstore divide its room fairly. The name travels in the context because
// Claim has no argument for it.
func Spender(ctx context.Context) string {
	spender, _ := ctx.Value(spenderKey{}).(string)
	return spender
}
