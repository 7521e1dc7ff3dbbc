// Package ledger issues challenges, and makes sure through a store that each is used at
// most once. It knows nothing of WebAuthn's data or of HTTP.
package ledger

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/store"
)

// ErrUnknownChallenge covers a challenge that was never issued for this purpose
// and owner, was used, or has expired.
var ErrUnknownChallenge = errors.New("unknown, used or expired challenge")

// A Purpose keeps the challenges of different ceremonies apart.
type Purpose byte

// The purposes. Their values are stored.
const (
	Enroll       Purpose = 'e'
	Passwordless Purpose = 'p'
	SecondFactor Purpose = 's'
	Confirm      Purpose = 'c'
	SignUp       Purpose = 'u'
	Link         Purpose = 'l'
)

// State is what the server knew when it started a ceremony.
type State struct {
	// Binding is the user handle of an enrollment, or the hash of a browser's cookie.
	Binding []byte
	// Carried travels inside the challenge, where the client can read it but not change it.
	Carried []byte
	// Conditional records that an enrollment may lack user presence.
	Conditional bool
	// Recent records that an enrollment's start passed a check of the sign-in's age.
	Recent bool
	// Epoch is the user's epoch at the start of an enrollment.
	Epoch epoch.Epoch

	expires time.Time
	unspent string // the key under which a signed challenge is still to be recorded as used
}

// A Ledger issues challenges for one purpose, and lets each be used at most once.
//
// A challenge is either signed or stored. A signed challenge takes no room in the store
// until Spend records its use, so a flood of starts cannot push anyone's challenge out. A
// stored challenge is taken out of the store when it is opened.
//
// Challenges are signed wherever they can be. They are stored if the store is not a
// Claimer. They are also stored for enrollments, because Okta's challenge has only 32
// bytes, which is too few for a signed one. Enrollments cannot flood the store, since their
// callers are signed in and rate-limited.
type Ledger struct {
	TTL time.Duration

	rpIDHash [32]byte
	purpose  Purpose
	store    store.Challenges
	pending  *pending // nil if there is no limit on stored challenges
	secrets  *secrets // nil if challenges cannot be signed
}

// New returns a Ledger, or an error that names the wrong field of the app's Config. If
// challenges are stored, a positive maxPending is how many of them are kept.
func New(rpID string, purpose Purpose, challenges store.Challenges, ttl time.Duration, maxPending int) (*Ledger, error) {
	if challenges == nil {
		return nil, errors.New("Config.Challenges is nil; use a store from sqlstore, scsstore or memstore")
	}
	if ttl = cmp.Or(ttl, 5*time.Minute); ttl < time.Millisecond {
		return nil, fmt.Errorf("Config.ChallengeTTL is %v; use a duration such as 5*time.Minute, or zero for that default", ttl)
	}
	l := &Ledger{TTL: ttl, rpIDHash: sha256.Sum256([]byte(rpID)), purpose: purpose, store: challenges}
	if maxPending > 0 {
		l.pending = newPending(maxPending)
	}
	if claimer, ok := challenges.(store.Claimer); ok && purpose != Enroll {
		l.secrets = newSecrets(rpID, challenges, claimer)
	}
	return l, nil
}

// Issue starts a ceremony for owner, which is "" if the user is not known yet. It
// returns the challenge in base64url.
func (l *Ledger) Issue(ctx context.Context, owner string, state State) (challenge string, expires time.Time, err error) {
	state.expires = time.Now().Add(l.TTL)
	signs, err := l.secrets.usable(ctx)
	switch {
	case err != nil:
	case signs:
		challenge, err = l.issueSigned(ctx, owner, state)
	default:
		challenge, err = l.issueStored(ctx, owner, state)
	}
	return challenge, state.expires, err
}

// Open returns the State of a challenge that a client has sent back. Unless the purpose is
// Enroll, the caller must not act on the ceremony until [Ledger.Spend] has succeeded.
func (l *Ledger) Open(ctx context.Context, owner string, challenge string) (State, error) {
	signs, err := l.secrets.usable(ctx)
	if err != nil {
		return State{}, err
	}
	// A replica of the first release stores its challenges, whatever the store can do.
	if signs && base64.RawURLEncoding.DecodedLen(len(challenge)) != storedSize {
		return l.openSigned(ctx, owner, challenge)
	}
	return l.openStored(ctx, owner, challenge)
}

// Spend uses up an opened challenge. Only one call for each challenge succeeds. Call it
// only once the answer is verified, so that unverified requests cannot make the store grow.
//
// The use is counted against spender, which is a user's id. Applicants for a new
// account can have as many ids as they like, so they pass "" and are counted together.
func (l *Ledger) Spend(ctx context.Context, state State, spender string) error {
	if state.unspent == "" {
		return nil
	}
	first, err := SpendOnce(ctx, l.secrets.claimer, state.unspent, "challenge "+spender, state.expires)
	if err == nil && !first {
		return ErrUnknownChallenge
	}
	return err
}

// scope appends the purpose, the site and the owner, to which every challenge is bound. The
// encoding is unambiguous, so two different scopes never give the same bytes.
func (l *Ledger) scope(b []byte, owner string) []byte {
	b = append(append(b, byte(l.purpose)), l.rpIDHash[:]...)
	return append(binary.AppendUvarint(b, uint64(len(owner))), owner...)
}
