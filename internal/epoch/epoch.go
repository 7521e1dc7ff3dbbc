// Package epoch ends all that a user has under way, when the account is recovered or
// its passkeys are all deleted.
//
// Each user has an epoch in the store, which such a reset replaces. An enrollment or a
// link notes the epoch in which it began, and is void in any other. The store compares
// the two in the same atomic step that adds a passkey, so no clock and no race decides it.
package epoch

import (
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	// MaxAge is the longest that anything may rely on an epoch, such as a link.
	MaxAge = 90 * 24 * time.Hour

	// Lifetime is how long a store keeps an epoch. The extra day is for clocks that differ.
	Lifetime = MaxAge + 24*time.Hour
)

// An Epoch is empty for a user who has had no reset within [Lifetime].
//
// Otherwise it is stored as four fields with a space after each of the first three: the
// format (1), when it opens in microseconds since 1970, a random text, and the key of
// the link that began it and is not yet used up, if there is one.
type Epoch string

// New returns an Epoch that is unlike any other.
func New(opens time.Time, link string) Epoch {
	return Epoch(fmt.Sprintf("1 %d %s %s", opens.UnixMicro(), rand.Text(), link))
}

// Continues reports whether something that began in the earlier epoch is still valid in e.
func (e Epoch) Continues(earlier Epoch) bool { return e == "" || e == earlier }

// OpenAt reports whether a request that arrived at t may change passkeys. One that
// arrived before the reset may come from a session that has ended since.
func (e Epoch) OpenAt(t time.Time) bool {
	opens, err := strconv.ParseInt(e.field(1), 10, 64)
	return e == "" || err == nil && t.UnixMicro() >= opens
}

// Link returns the key of the link that began e and may still be tried again, or "".
func (e Epoch) Link() string { return e.field(3) }

func (e Epoch) field(i int) string {
	if fields := strings.Split(string(e), " "); len(fields) == 4 && fields[0] == "1" {
		return fields[i]
	}
	return ""
}
