package signup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/store"
)

// A link is what a token stands for. The token is 32 random bytes, and the store has only
// their hash, so reading the store gives no way to use a link or to make one.
//
// Link record 1 holds the link's kind, the user's ID, Name, DisplayName and Handle, and the
// epoch, as packFields encodes them. Record 2 goes on with the owner, the stamp, and the
// expiry in decimal microseconds since 1970. Each record has its own key, so the third release
// sees only links that are also stored as record 1.
type link struct {
	token    string
	key      string // of record 1, whether or not there is one
	recovers bool
	user     enroll.User
	epoch    epoch.Epoch // the user's, when the link was made

	// These are zero if there is only a record 1.
	owner   string    // the user's id behind any wrapper of the store
	stamp   string    // see digestOf; empty if the link was made without FindUser
	expires time.Time // the last moment to begin; the record lasts longer, so that a prompt can finish
}

// The kinds of link, as they are stored.
const (
	invitation = "invite"
	recovery   = "recover"
)

func (k link) expired() bool { return !k.expires.IsZero() && !time.Now().Before(k.expires) }

// keysOf returns the store's keys for a token's two records. They cover the handler's address,
// because two apps may share an RP ID and a store, and the token for one app's user 42 must not
// open the other's.
func (l *Links) keysOf(token string) (record1, record2 string) {
	name := "\x00" + l.flow.enroller.Registrar.Party.ID + "\x00" + l.flow.address() + "\x00" + token
	return ledger.RecordKey([]byte("link" + name)), ledger.RecordKey([]byte("link 2" + name))
}

// put stores k as record 2, and if forThirdRelease is set also as record 1.
func (l *Links) put(ctx context.Context, k link, forThirdRelease bool) error {
	kind := invitation
	if k.recovers {
		kind = recovery
	}
	record := packFields(kind, k.user.ID, k.user.Name, k.user.DisplayName, string(k.user.Handle), string(k.epoch))
	more := packFields(k.owner, k.stamp, strconv.FormatInt(k.expires.UnixMicro(), 10))
	grace := min(l.flow.starter.TTL, 12*time.Hour) + ledger.Skew // the epoch must outlast the record

	links := l.flow.enroller.Passkeys.Links()
	key1, key2 := l.keysOf(k.token)
	err := links.PutLink(ctx, key2, slices.Concat(record, more), k.expires.Add(grace))
	if err == nil && forThirdRelease {
		err = links.PutLink(ctx, key1, record, k.expires)
	}
	if err != nil {
		return fmt.Errorf("storing a link: %w", err)
	}
	return nil
}

// get returns the stored link of a token, or errUnknownLink.
func (l *Links) get(ctx context.Context, token string) (link, error) {
	links := l.flow.enroller.Passkeys.Links()
	if links == nil {
		return link{}, errUnknownLink
	}
	key1, key2 := l.keysOf(token)
	record, err := links.GetLink(ctx, key2)
	size := 9
	if errors.Is(err, store.ErrNotFound) {
		record, err = links.GetLink(ctx, key1)
		size = 6
	}
	if errors.Is(err, store.ErrNotFound) {
		return link{}, errUnknownLink
	}
	if err != nil {
		return link{}, fmt.Errorf("reading a link: %w", err)
	}

	fields := unpackFields(record)
	if len(fields) != size || fields[0] != invitation && fields[0] != recovery {
		return link{}, errors.New("reading a link: the store returned a record that was never put")
	}
	k := link{token: token, key: key1, recovers: fields[0] == recovery, user: userOf(fields[1:]), epoch: epoch.Epoch(fields[5])}
	if size > 6 {
		expires, _ := strconv.ParseInt(fields[8], 10, 64) // zero, and so long past, if it is no number
		k.owner, k.stamp, k.expires = fields[6], fields[7], time.UnixMicro(expires)
	}
	return k, nil
}
