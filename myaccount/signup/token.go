package signup

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/store"
)

// A link is what a token stands for. The token is 32 random bytes, and the store has only
// their hash, so reading the store gives no way to use a link or to make one.
//
// A link's stored record holds its kind, the user's ID, Name, DisplayName and Handle, and
// the epoch, as packFields encodes them. Using a link replaces the user's epoch, and that
// is why the link works only once.
type link struct {
	key      string
	recovers bool
	user     enroll.User
	epoch    epoch.Epoch // the user's, when the link was made
}

// The kinds of link. These names are stored, so a later record format must use other names.
const (
	invitation = "invite"
	recovery   = "recover"
)

var (
	errUnknownLink   = apierror.NotFound("link", "The link is unknown, used or expired. Ask for a new one.")
	errNoEndSessions = errors.New("Config.EndSessions is nil, so a recovery could not sign the old holder out; give a function that ends a user's sessions")
)

// keyOf returns the store's key for a token. It covers the handler's address, because two apps
// may share an RP ID and a store, and the token for one app's user 42 must not open the other's.
func (l *Links) keyOf(token string) string {
	return ledger.RecordKey([]byte("link\x00" + l.flow.enroller.Registrar.Party.ID + "\x00" + l.flow.address() + "\x00" + token))
}

func (l *Links) issue(ctx context.Context, k link, ttl time.Duration) (token string, err error) {
	e := &l.flow.enroller
	links := e.Passkeys.Links()
	switch {
	case links == nil:
		return "", errors.New("the store of credentials is no store.Links, so it cannot keep a link or use one up; use sqlstore, or implement that interface")
	case k.recovers && l.cfg.EndSessions == nil:
		return "", errNoEndSessions
	case ttl < time.Millisecond || ttl > epoch.MaxAge:
		return "", fmt.Errorf("the link's ttl is %v; use a duration of up to 90 days, such as 30*time.Minute", ttl)
	case k.user.ID == "" || len(k.user.ID) > 255:
		return "", fmt.Errorf("the link's User.ID has %d bytes; it must have 1 to 255", len(k.user.ID))
	}
	_, err = e.Handle(k.user, nil)
	if err := cmp.Or(err, checkNames(k.user)); err != nil {
		return "", err
	}

	expires := time.Now().Add(ttl) // before the epoch is read, so that a stall cannot make the link outlive it
	if k.epoch, err = e.Passkeys.Epoch(ctx, k.user.ID); err != nil {
		return "", err
	}
	secret := make([]byte, 32)
	rand.Read(secret)
	token = base64.RawURLEncoding.EncodeToString(secret)
	kind := invitation
	if k.recovers {
		kind = recovery
	}
	record := packFields(kind, k.user.ID, k.user.Name, k.user.DisplayName, string(k.user.Handle), string(k.epoch))
	if err := links.PutLink(ctx, l.keyOf(token), record, expires); err != nil {
		return "", fmt.Errorf("storing a link: %w", err)
	}
	return token, nil
}

// open returns the link of a token that is still good, and its user's present epoch.
func (l *Links) open(ctx context.Context, token string) (link, epoch.Epoch, error) {
	passkeys := l.flow.enroller.Passkeys
	if passkeys.Links() == nil {
		return link{}, "", errUnknownLink
	}
	key := l.keyOf(token)
	record, err := passkeys.Links().GetLink(ctx, key)
	if errors.Is(err, store.ErrNotFound) {
		return link{}, "", errUnknownLink
	}
	if err != nil {
		return link{}, "", fmt.Errorf("reading a link: %w", err)
	}
	fields := unpackFields(record)
	if len(fields) != 6 || fields[0] != invitation && fields[0] != recovery {
		return link{}, "", errors.New("reading a link: the store returned a record that was never put")
	}
	k := link{key, fields[0] == recovery, userOf(fields[1:]), epoch.Epoch(fields[5])}

	current, err := passkeys.Epoch(ctx, k.user.ID)
	switch {
	case err != nil:
	case !current.Continues(k.epoch) && !current.HeldBy(key):
		err = errUnknownLink
	case k.recovers && l.cfg.EndSessions == nil: // another process made the link
		err = errNoEndSessions
	}
	return k, current, err
}
