// Package epoch cancels a user's links and unfinished enrollments when the account is
// recovered or its passkeys are all deleted.
//
// Each user has an epoch in the store, which such a reset replaces. An enrollment or a link
// notes the epoch in which it began, and is void in any other. The store compares the two
// in the same atomic step that adds a passkey, so the outcome depends on neither clocks nor
// timing.
package epoch

import (
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	// MaxAge is the longest life of anything that relies on an epoch, such as a link.
	MaxAge = 90 * 24 * time.Hour

	// Lifetime is how long a store keeps an epoch. The extra day is for clocks that differ.
	Lifetime = MaxAge + 24*time.Hour
)

// An Epoch stands for the time since a user's last reset. It is empty for a user who has
// had no reset within [Lifetime].
//
// Otherwise it is stored as four fields with a space between them: the format (1), when it
// opens in microseconds since 1970, a random text, and its cause. The cause is empty, the
// word "recovery", or the key of a link that is being redeemed.
type Epoch string

const recovery = "recovery"

// New returns an Epoch that is open from now on, and unlike any other.
func New() Epoch { return format(time.Now(), "") }

// AfterRecovery is [New] for a user whose sessions have just been ended.
func AfterRecovery() Epoch { return format(time.Now(), recovery) }

// Held returns the Epoch for the time in which the link with that key is being redeemed.
// The epoch is closed, so no session can change passkeys. If the redemption fails and never
// replaces it, it opens at until.
func Held(link string, until time.Time) Epoch { return format(until, link) }

func format(opens time.Time, cause string) Epoch {
	return Epoch(fmt.Sprintf("1 %d %s %s", opens.UnixMicro(), rand.Text(), cause))
}

// Continues reports whether something that began in the earlier epoch is still valid in e.
func (e Epoch) Continues(earlier Epoch) bool { return e == "" || e == earlier }

// OpenAt reports whether a request that arrived at t may change passkeys. A request that
// arrived before the reset may not, because its session may have ended since.
func (e Epoch) OpenAt(t time.Time) bool {
	opens, err := strconv.ParseInt(e.field(1), 10, 64)
	return e == "" || err == nil && t.UnixMicro() >= opens
}

// HeldBy reports whether e was made by [Held] for the link with that key. That link may be
// tried again.
func (e Epoch) HeldBy(link string) bool { return e.field(3) == link }

// Recovered reports whether a recovery began e.
func (e Epoch) Recovered() bool { return e.field(3) == recovery }

// Outdates reports whether a recovery has come after a sign-in at authTime. Apps keep that
// time in whole seconds, so a sign-in within the same second counts as later.
func (e Epoch) Outdates(authTime time.Time) bool {
	return e.Recovered() && !e.OpenAt(authTime.Truncate(time.Second).Add(time.Second-time.Microsecond))
}

func (e Epoch) field(i int) string {
	if fields := strings.Split(string(e), " "); len(fields) == 4 && fields[0] == "1" {
		return fields[i]
	}
	return ""
}
