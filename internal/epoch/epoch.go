// Package epoch defines the one record that a store keeps of each user's resets: the
// recoveries, the invitations that were accepted, and the calls of DeleteAll.
//
// The record is only ever replaced by compare-and-swap, and the store compares it in the
// same atomic step that adds a passkey. So which of two racing requests wins depends on
// neither clocks nor timing. Each field of a [State] answers one question.
package epoch

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"time"
)

const (
	// MaxAge is the longest life of anything that relies on an epoch, such as a link.
	MaxAge = 90 * 24 * time.Hour

	// Lifetime is how long a store keeps an epoch. The extra day is for clocks that differ.
	Lifetime = MaxAge + 24*time.Hour

	// Settle is the least time between a recovery's ending of sessions and its last step.
	Settle = 250 * time.Millisecond
)

// An Epoch is a [State] as a store keeps it. It is empty for a user who has had no reset
// within [Lifetime].
type Epoch string

// Continues reports whether an enrollment that began in the earlier epoch is still valid in e.
func (e Epoch) Continues(earlier Epoch) bool { return e == "" || e == earlier }

// A State is what an [Epoch] says.
type State struct {
	// id makes each epoch unlike every other. If a link began the epoch, it is derived from
	// the ID of that link's passkey.
	id string

	// links is the id of the last reset, which voided every link that was made before it. It
	// is empty if there was none.
	links string

	// since is when the last reset ended or, during a hold, when the hold lapses.
	since time.Time

	// Recovered is when the last recovery ended. Later resets keep it.
	Recovered time.Time

	// Hold is set while a link is being redeemed.
	Hold Hold
}

// A Hold lets one request redeem a link while every session is kept from changing passkeys.
// It voids no link, because the request may yet be refused.
type Hold struct {
	Link     string // the link's key; empty if there is no hold
	Recovers bool   // the link is for a recovery
	Repeats  bool   // it took over from another recovery, which had stored its passkey
}

// Reset returns the state after DeleteAll.
func (s State) Reset() State { return s.reset(rand.Text()) }

// Held returns the state in which a link is redeemed, for the passkey with that ID. The hold
// lapses at until, in case the request dies before it has stored the passkey.
func (s State) Held(hold Hold, passkeyID string, until time.Time) State {
	s.id, s.since, s.Hold = digest(passkeyID), until, hold
	return s
}

// Finished returns the state after the link of s.Hold has been used up.
func (s State) Finished() State { return s.reset(s.id) }

func (s State) reset(id string) State {
	next := State{id: id, links: id, since: time.Now(), Recovered: s.Recovered}
	if s.Hold.Recovers {
		next.Recovered = next.since
	}
	return next
}

// HeldFor reports whether s is the hold for the passkey with that ID.
func (s State) HeldFor(passkeyID string) bool { return s.Hold.Link != "" && s.id == digest(passkeyID) }

// FinishedWith reports whether the last reset was by the link that made the passkey with that ID.
func (s State) FinishedWith(passkeyID string) bool { return s.links == digest(passkeyID) }

// ResetSince reports whether a reset has come between the earlier state and s.
func (s State) ResetSince(earlier State) bool { return s.links != "" && s.links != earlier.links }

// Honors reports whether the link with that key, which was made in the earlier state, is
// still good. A hold that the third release made counts as a reset, except for its own link.
func (s State) Honors(link string, earlier State) bool {
	return !s.ResetSince(earlier) || s.Hold.Link == link
}

// HeldAt reports whether a hold has not lapsed by t.
func (s State) HeldAt(t time.Time) bool { return s.Hold.Link != "" && t.Before(s.since) }

// Overtook reports whether the last reset ended while a request that arrived at t was being
// served. The request's session may then have ended after it was read.
func (s State) Overtook(t time.Time) bool { return t.Before(s.since) && !time.Now().Before(s.since) }

// Admits reports whether a request that arrived at t, and has just read s, may change
// passkeys.
func (s State) Admits(t time.Time) bool {
	// If the reset seems to lie in the future, another replica's clock is ahead, and its time
	// says nothing. A request that is younger than Settle still arrived after sessions ended.
	tooOldToTell := time.Now().Before(s.since) && time.Since(t) >= Settle
	return !s.HeldAt(t) && !s.Overtook(t) && !tooOldToTell
}

// Outdates reports whether a recovery has come after a sign-in at authTime. Apps keep that
// time in whole seconds, so a recovery ends in a later second than the sessions that it ends.
func (s State) Outdates(authTime time.Time) bool {
	return !s.Recovered.IsZero() && authTime.Unix() < s.Recovered.Unix()
}

// digest returns a text that looks like one from [rand.Text].
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base32.StdEncoding.EncodeToString(sum[:])[:26]
}
