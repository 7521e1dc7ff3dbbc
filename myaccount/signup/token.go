package signup

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/site"
)

var (
	errUnknownLink   = apierror.NotFound("link", "The link is unknown, used or expired. Ask for a new one.")
	errNoEndSessions = errors.New("Config.EndSessions is nil, so a recovery could not sign the old holder out; give a function that ends a user's sessions")
)

func (l *Links) issue(ctx context.Context, k link, ttl time.Duration) (token string, err error) {
	e := &l.flow.enroller
	switch {
	case e.Passkeys.Links() == nil:
		return "", errors.New("the store of credentials is no store.Links, so it cannot keep a link or use one up; " +
			"give sqlstore as Config.Credentials, embed it in your wrapper as a *sqlstore.Store, or implement that interface")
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

	k.expires = time.Now().Add(ttl) // before the epoch is read, so that a stall cannot make the link outlive it
	current, err := e.Passkeys.Epoch(ctx, k.user.ID)
	if err != nil {
		return "", err
	}
	k.epoch, k.owner = current.Stored, current.Owner()
	secret := make([]byte, 32)
	rand.Read(secret)
	k.token = base64.RawURLEncoding.EncodeToString(secret)
	if l.cfg.FindUser == nil {
		l.warnOnce(ctx)
	} else {
		k.stamp = k.digestOf(k.user.Stamp)
	}
	if err := l.compare(ctx, k); err != nil {
		return "", err
	}
	// The third release can check neither a stamp nor an epoch that is kept under another id.
	return k.token, l.put(ctx, k, k.stamp == "" && current.Unwrapped == nil)
}

// open returns the link of a token that no reset has voided, and its user's present epoch.
func (l *Links) open(ctx context.Context, token string) (k link, current site.Epoch, err error) {
	if k, err = l.get(ctx, token); err != nil {
		return k, current, err
	}
	current, err = l.flow.enroller.Passkeys.Epoch(ctx, k.user.ID)
	switch made := k.epoch.State(); {
	case err != nil:
	case !current.Honors(k.key, made):
		err = errUnknownLink
	case k.owner != "" && k.owner != current.Owner(): // it is another tenant's
		err = errUnknownLink
	case k.owner == "" && current.Unwrapped != nil && !current.Unwrapped.Honors(k.key, made): // the third release voided it
		err = errUnknownLink
	case k.recovers && l.cfg.EndSessions == nil: // another process made the link
		err = errNoEndSessions
	}
	return k, current, err
}

// apply returns the user of a link that may be begun.
func (l *Links) apply(r *http.Request) (applicant, error) {
	token := strings.TrimSpace(r.PostFormValue("token")) // never from the URL, which gets logged
	k, _, err := l.open(r.Context(), token)
	a := applicant{User: k.user, token: token, kind: "invitation"}
	if err == nil && k.expired() {
		err = errUnknownLink
	}
	if err == nil {
		err = l.checkUser(r, k)
	}
	if err != nil || !k.recovers {
		return a, err
	}
	// The new passkey takes the handle of those that it replaces.
	enrolled, err := l.flow.enroller.Passkeys.List(r.Context(), a.ID)
	if err != nil {
		return a, err
	}
	a.kind = "recovery"
	a.Handle, err = l.flow.enroller.Handle(a.User, enrolled)
	return a, err
}

func (l *Links) checkUser(r *http.Request, k link) error {
	if err := l.checkAccount(r.Context(), k); err != nil {
		return err
	}
	if k.recovers {
		return l.flow.enroller.Authorize(r, k.user)
	}
	return l.flow.checkFirst(r, k.user)
}
