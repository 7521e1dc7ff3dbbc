package signup

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"

	"github.com/passkeys/passkeys/myaccount"
)

// This file binds a link to its account's state, so that the app has no call to forget when
// an address or a password changes.

// digestOf returns all that a link keeps of a stamp. The stamp may be a password's hash, so
// the digest is keyed with the token, which the store does not have.
func (k link) digestOf(stamp string) string {
	mac := hmac.New(sha256.New, []byte(k.token))
	mac.Write([]byte(stamp))
	return string(mac.Sum(nil))
}

// errChanged is wrapped by each error that says how an account differs from its link.
var errChanged = errors.New("Config.FindUser disagrees with the link")

// compare asks FindUser, and returns an error unless the account is as k has it. A link that
// was made without FindUser has no stamp, and only its Name is compared.
func (l *Links) compare(ctx context.Context, k link) error {
	if l.cfg.FindUser == nil {
		if k.stamp != "" {
			return errors.New("Config.FindUser is nil, so this process cannot check a link that was made with it")
		}
		return nil
	}
	switch now, err := l.cfg.FindUser(ctx, k.user.ID); {
	case errors.Is(err, myaccount.ErrForbidden):
		return fmt.Errorf("%w: the user is deleted or disabled: %w", errChanged, err)
	case err != nil:
		return fmt.Errorf("Config.FindUser: %w", err)
	case now.ID != k.user.ID:
		return errors.New("Config.FindUser returned a user with another ID, or none; return ErrForbidden if there is no such user")
	case now.Name != k.user.Name:
		return fmt.Errorf("%w: the user has another Name", errChanged)
	case k.stamp != "" && !hmac.Equal([]byte(k.stamp), []byte(k.digestOf(now.Stamp))):
		return fmt.Errorf("%w: the user has another Stamp", errChanged)
	}
	return nil
}

// checkAccount is like compare, for a request. The client learns only that the link is dead.
func (l *Links) checkAccount(ctx context.Context, k link) error {
	err := l.compare(ctx, k)
	if errors.Is(err, errChanged) {
		return fmt.Errorf("%w (%s)", errUnknownLink, err.Error())
	}
	return err
}

// warnOnce tells the log, at the first link, what links lack without FindUser.
func (l *Links) warnOnce(ctx context.Context) {
	l.warning.Do(func() {
		cmp.Or(l.flow.enroller.Endpoint.Logger, slog.Default()).WarnContext(ctx,
			"passkeys: Config.FindUser is nil, so a link goes on working after its user's address or password changes, or the user is disabled")
	})
}
