package signup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

const (
	// settle is how long a recovery waits after it has ended the user's sessions. The wait
	// lets a request that had just loaded one of those sessions arrive while the epoch is
	// still closed, so that it is refused. It also lets an overlapping sign-in call
	// EndSessions before the owner's new session starts, so that the new session survives.
	settle = 250 * time.Millisecond

	// courtesy is how long a request waits for another that is redeeming a link of the same user.
	courtesy = 2 * time.Second
)

func (l *Links) apply(r *http.Request) (applicant, error) {
	token := strings.TrimSpace(r.PostFormValue("token")) // never from the URL, which gets logged
	k, _, err := l.open(r.Context(), token)
	a := applicant{User: k.user, token: token}
	if err == nil {
		err = l.checkUser(r, k)
	}
	if err != nil {
		return a, err
	}
	enrolled, err := l.flow.enroller.Passkeys.List(r.Context(), a.ID)
	if err == nil {
		a.Handle, err = l.flow.enroller.Handle(a.User, enrolled)
	}
	return a, err
}

func (l *Links) checkUser(r *http.Request, k link) error {
	if k.recovers {
		return l.flow.enroller.Authorize(r, k.user)
	}
	return l.flow.checkFirst(r, k.user)
}

func (l *Links) finish(r *http.Request, a applicant, c store.Credential) (store.Credential, error) {
	ctx := r.Context()
	k, current, err := l.open(ctx, a.token)
	// A closed epoch means that a link is being redeemed, or that the process doing so died.
	// Taking over at once would be safe, but could fail a request that is about to succeed,
	// so this request waits a little first.
	for giveUp := time.Now().Add(courtesy); err == nil && !current.OpenAt(time.Now()) && time.Now().Before(giveUp); {
		time.Sleep(courtesy / 20)
		k, current, err = l.open(ctx, a.token)
	}
	if err != nil {
		return c, err
	}
	if k.user.ID != c.UserID { // the challenge is forged
		return c, errUnknownLink
	}
	if err := l.checkUser(r, k); err != nil {
		return c, err
	}
	if l.cfg.Authorize != nil {
		if err := l.cfg.Authorize(r, resultOf(c)); err != nil {
			return c, fmt.Errorf("Config.Authorize: %w", err)
		}
	}
	return c, l.redeem(ctx, k, current, c)
}

// redeem stores the passkey c and uses the link up. It changes the user's epoch twice.
//
// The first change picks one winner among racing requests, cancels the user's other links
// and enrollments, and keeps every session from changing passkeys. That epoch names the
// link, so the link can be tried again if a later step fails. The second change comes after
// c is stored, and uses the link up.
func (l *Links) redeem(ctx context.Context, k link, current epoch.Epoch, c store.Credential) error {
	e := &l.flow.enroller
	held := epoch.Held(k.key, time.Now().Add(patience+ledger.Skew))
	if err := e.Passkeys.SwapEpoch(ctx, c.UserID, current, held); errors.Is(err, store.ErrConflict) {
		return errUnknownLink
	} else if err != nil {
		return err
	}

	install, next := l.installFirst, epoch.New
	if k.recovers {
		install, next = l.installAlone, epoch.AfterRecovery
	}
	err := install(ctx, held, c)
	if err == nil {
		err = e.Passkeys.SwapEpoch(ctx, c.UserID, held, next())
	}
	if errors.Is(err, store.ErrConflict) || errors.Is(err, enroll.ErrReset) { // another link or DeleteAll took over
		return cmp.Or[error](e.Remove(ctx, c), errUnknownLink)
	}
	return err
}

func (l *Links) installFirst(ctx context.Context, held epoch.Epoch, c store.Credential) error {
	return l.flow.enroller.Store(ctx, c, enroll.Terms{Limit: 1, AtLimit: errEnrolled, Epoch: held})
}

// installAlone makes c the user's only passkey. It ignores the limit on passkeys, because
// an intruder may have filled the account. It raises EventRecovered only if the old
// passkeys and sessions are all gone.
func (l *Links) installAlone(ctx context.Context, held epoch.Epoch, c store.Credential) error {
	e := &l.flow.enroller
	if err := e.Store(ctx, c, enroll.Terms{Epoch: held, NoEvent: true}); err != nil {
		return err
	}
	if err := l.evict(ctx, held, c); err != nil {
		e.Emit(ctx, string(myaccount.EventEnrolled), c)
		return err
	}
	e.Emit(ctx, string(EventRecovered), c)
	time.Sleep(settle)
	return nil
}

// evict removes the user's passkeys other than c. Only then does it end the user's sessions,
// because until then those passkeys can start new ones.
func (l *Links) evict(ctx context.Context, held epoch.Epoch, c store.Credential) error {
	e := &l.flow.enroller
	enrolled, err := e.Passkeys.List(ctx, c.UserID)
	if err != nil {
		return err
	}
	// If another request has taken over, the list may hold its passkey, which must stay.
	if err := e.Passkeys.CheckEpoch(ctx, c.UserID, held); err != nil {
		return err
	}
	old := slices.DeleteFunc(enrolled, func(other store.Credential) bool { return other.ID == c.ID })
	if err := e.Remove(ctx, old...); err != nil {
		return err
	}
	if err := l.cfg.EndSessions(ctx, c.UserID); err != nil {
		// The error is not wrapped. If it held one of this module's errors, callers would
		// mistake the failure for a refusal.
		return errors.New("Config.EndSessions: " + err.Error())
	}
	return nil
}
