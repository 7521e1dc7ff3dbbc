// Package store defines what the passkey handlers keep: a [Credential] for each passkey,
// and short-lived records of challenges. A challenge is the random value that a passkey
// signs in one enrollment or sign-in, which WebAuthn calls a ceremony.
//
// Use sqlstore, memstore or scsstore, or implement [Credentials] and [Challenges] on your
// own database and check the result with storetest. The comments on the interfaces are the
// contract. The other interfaces are optional. The handlers use each one if the store
// implements it, and docs/stores.md says what they do otherwise.
package store

import (
	"context"
	"errors"
	"time"
)

// A store returns these errors, wrapped or not, for the outcomes that its contract names.
// Any other error means that the store failed, and the client gets a 500.
var (
	ErrNotFound  = errors.New("store: not found")
	ErrDuplicate = errors.New("store: the credential is already enrolled")
	ErrLimit     = errors.New("store: the user has reached the limit of credentials")
	ErrConflict  = errors.New("store: the credential changed since it was read")
	ErrLast      = errors.New("store: the user's last credential must stay")
)

// Credentials keeps passkeys.
//
// Each method is atomic, also between processes that share the store, and
// changes nothing when it returns one of this package's errors. Ids are
// compared byte for byte. A store shares no memory with its callers.
//
// A store may drop RPID and Discoverable, and need not call [MustKeep]. Such a store cannot
// keep apart the passkeys of several sites that share it. storetest.Sites checks a store
// that can.
type Credentials interface {
	// Create stores c as given. It returns ErrLimit if limit is positive and c.UserID already
	// has that many credentials. Otherwise it returns ErrDuplicate if any user has a
	// credential with c.ID or c.CredentialID. If c has an RPID, credentials with a different
	// RPID do not count towards the limit, but those with none do.
	Create(ctx context.Context, c Credential, limit int) error

	// List returns the user's credentials by CreatedAt, oldest first. Credentials with the
	// same CreatedAt come in the order in which they were stored. A user with no credentials
	// is not an error.
	List(ctx context.Context, userID string) ([]Credential, error)

	// Get returns the user's credential with that ID, or ErrNotFound.
	Get(ctx context.Context, userID, id string) (Credential, error)

	// Find returns the credential with that CredentialID, whoever owns it, or
	// ErrNotFound.
	Find(ctx context.Context, credentialID []byte) (Credential, error)

	// Update replaces the credential that has c.UserID and c.ID, and adds one to
	// its Revision. It returns ErrNotFound if there is none, and ErrConflict if
	// the stored Revision is not c.Revision. UserHandle, CredentialID, PublicKey
	// and CreatedAt keep their stored values, and so does an RPID that is not empty.
	Update(ctx context.Context, c Credential) error

	// Delete removes the user's credential with that ID. It returns ErrNotFound
	// if there is none, and ErrLast if keepLast is set and [MustKeep] says so.
	Delete(ctx context.Context, userID, id string, keepLast bool) error
}

// Challenges keeps one record for each ceremony in progress. Keys are 40
// lower-case hex digits, and values are at most 255 opaque bytes.
//
// Take is never called for an abandoned ceremony, so a store must remove expired records by
// itself.
type Challenges interface {
	// Put stores value under key until expires, in place of any earlier value.
	Put(ctx context.Context, key string, value []byte, expires time.Time) error

	// Take removes the record and returns its value. Of concurrent calls, one
	// gets it. It returns ErrNotFound if the record is absent, used or expired.
	Take(ctx context.Context, key string) ([]byte, error)
}

// Removals is a [Credentials] store whose Delete remembers, for 90 days, what it removed. A
// browser is told to forget a passkey only if the store remembers removing it. It is not
// enough that the passkey is absent, because the app may be running on an old backup or on
// the wrong database.
type Removals interface {
	// Removed reports whether Delete removed a credential with that CredentialID and
	// UserHandle, whose RPID was rpID or empty. A store may forget early.
	Removed(ctx context.Context, rpID string, credentialID, userHandle []byte) (bool, error)
}

// A Claimer is a [Challenges] store that can put a record unless its key is taken. Replicas
// use Claim to agree on a secret that signs challenges, so that starting a sign-in stores
// nothing. They also use it to record each challenge's one use.
type Claimer interface {
	// Claim stores value under key until expires, unless an unexpired record has that key. It
	// returns the value that is then stored, whether new or old. Concurrent calls, also from
	// other processes, all return the same value.
	//
	// Only Take may remove the record before it expires, because a lost record lets a used
	// challenge pass again. A store that is full must return an error instead.
	Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error)
}

// Epochs is a [Credentials] store that keeps an epoch for each user at each site, and whose
// Create obeys [RequiredEpoch]. An epoch is an opaque text of at most 128 bytes. A link or
// an enrollment is valid only in the epoch in which it began, so recovery and DeleteAll
// cancel them all by replacing the user's epoch.
type Epochs interface {
	// Epoch returns the user's epoch, or "" if there is none.
	Epoch(ctx context.Context, rpID, userID string) (string, error)

	// SwapEpoch sets the user's epoch to next, and keeps it for at least 91 days, however
	// full the store is. It returns ErrConflict if the stored epoch is neither old nor empty.
	// Once it has returned, no Create that requires the old epoch may still succeed.
	SwapEpoch(ctx context.Context, rpID, userID, old, next string) error
}

// Links is an [Epochs] store that also keeps the links of invitations and recoveries.
// Keys are 40 lower-case hex digits, and values are at most 2,048 opaque bytes. The
// store removes expired links by itself, and must not lose an epoch while it keeps a link.
type Links interface {
	Epochs

	// PutLink stores value under a new key until expires.
	PutLink(ctx context.Context, key string, value []byte, expires time.Time) error

	// GetLink returns the value, and leaves it in place. It returns ErrNotFound if the
	// link is absent or expired.
	GetLink(ctx context.Context, key string) ([]byte, error)
}
