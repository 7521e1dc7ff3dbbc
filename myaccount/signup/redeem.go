package signup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/internal/redemption"
	"github.com/passkeys/passkeys/internal/site"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

// courtesy is how long a request waits for another that is redeeming a link of the same user.
const courtesy = 2 * time.Second

func (l *Links) apply(r *http.Request) (applicant, error) {
	token := strings.TrimSpace(r.PostFormValue("token")) // never from the URL, which gets logged
	k, _, err := l.open(r.Context(), token)
	a := applicant{User: k.user, token: token, kind: "invitation"}
	if k.recovers {
		a.kind = "recovery"
	}
	if err == nil && k.expired() {
		err = errUnknownLink
	}
	if err == nil {
		err = l.checkUser(r, k, token)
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

func (l *Links) checkUser(r *http.Request, k link, token string) error {
	if err := l.checkAccount(r.Context(), k, token); err != nil {
		return err
	}
	if k.recovers {
		return l.flow.enroller.Authorize(r, k.user)
	}
	return l.flow.checkFirst(r, k.user)
}

// finish stores the passkey c and uses the link up, in these steps:
//
//  1. It puts a hold on the user's epoch. That picks one winner among racing requests, and
//     keeps every session from changing passkeys.
//  2. It stores c. If that fails, it puts the earlier epoch back, so nothing has changed.
//  3. For a recovery, it removes the other passkeys and ends the sessions.
//  4. It ends the hold, which voids the user's links.
//
// If one of the last two steps fails, the hold stays. The link can then be used again, and a
// sign-in with c finishes too.
func (l *Links) finish(r *http.Request, a applicant, c store.Credential) (store.Credential, error) {
	ctx, e := r.Context(), &l.flow.enroller
	k, before, held, err := l.hold(r, a.token, c)
	if err != nil {
		return c, err
	}
	if err := l.checkAccount(ctx, k, a.token); err != nil { // again, in case the first step was slow
		_ = e.Passkeys.Restore(ctx, held, before) // if this fails, the hold lapses
		return c, err
	}
	steps := redemption.Finisher{Passkeys: e.Passkeys, Emit: e.Emit, EndSessions: l.cfg.EndSessions, WholeSecond: e.MaxAuthAge > 0}
	if err := l.install(ctx, before, held, c); err != nil {
		return c, err
	}
	// EventRecovered says that the old holder is out. In every other case c is merely enrolled.
	if err = steps.Evict(ctx, held, c); err != nil || !held.Hold.Recovers {
		e.Emit(ctx, string(myaccount.EventEnrolled), c)
	}
	if err == nil {
		err = steps.Spend(ctx, held)
	}
	if errors.Is(err, store.ErrConflict) {
		err = l.overtaken(ctx, held, c)
	}
	return c, err
}

// hold takes the first step of finish, and returns the link, and the user's epoch before and
// after that step.
func (l *Links) hold(r *http.Request, token string, c store.Credential) (k link, before, held site.Epoch, err error) {
	passkeys := l.flow.enroller.Passkeys
	var awaited epoch.Epoch
	var giveUp time.Time
	for ctx := r.Context(); ctx.Err() == nil; time.Sleep(courtesy / 20) {
		if k, before, err = l.open(ctx, token); err != nil {
			return k, before, held, err
		}
		// Another request has a hold, or died with one. Taking over at once would be safe, but
		// could fail a request that is about to succeed, so each hold gets a little time.
		if before.Stored != awaited {
			awaited, giveUp = before.Stored, time.Now().Add(courtesy)
		}
		if before.HeldAt(time.Now()) && time.Now().Before(giveUp) {
			continue
		}
		if err := l.approve(r, k, token, c); err != nil {
			return k, before, held, err
		}
		unfinished, err := passkeys.Unfinished(ctx, c.UserID, before)
		if err != nil {
			return k, before, held, err
		}
		hold := epoch.Hold{Link: k.key, Recovers: k.recovers, Repeats: k.recovers && unfinished}
		held, err = passkeys.Swap(ctx, before, before.Held(hold, c.ID, time.Now().Add(redemption.Patience+ledger.Skew)))
		if !errors.Is(err, store.ErrConflict) {
			return k, before, held, err
		}
	}
	return k, before, held, fmt.Errorf("waiting for other requests that redeem the user's links: %w", r.Context().Err())
}

// approve makes the last checks before anything changes.
func (l *Links) approve(r *http.Request, k link, token string, c store.Credential) error {
	if k.user.ID != c.UserID { // the challenge is forged
		return errUnknownLink
	}
	if err := l.checkUser(r, k, token); err != nil {
		return err
	}
	if l.cfg.Authorize != nil {
		if err := l.cfg.Authorize(r, resultOf(c)); err != nil {
			return fmt.Errorf("Config.Authorize: %w", err)
		}
	}
	return nil
}

// install takes the second step of finish. A recovery ignores the limit on passkeys, because
// an intruder may have filled the account.
func (l *Links) install(ctx context.Context, before, held site.Epoch, c store.Credential) error {
	e, terms := &l.flow.enroller, enroll.Terms{Epoch: held.Stored}
	if !held.Hold.Recovers {
		terms.Limit, terms.AtLimit = 1, errEnrolled
	}
	err := e.Store(ctx, c, terms)
	if err == nil {
		return nil
	}
	switch _, getErr := e.Passkeys.Get(ctx, c.UserID, c.ID); {
	case getErr == nil: // only the store's answer was lost
		return nil
	case !errors.Is(getErr, store.ErrNotFound):
		return getErr
	case errors.Is(err, enroll.ErrReset):
		if current, _ := e.Passkeys.Reread(ctx, held); current.ResetSince(held.State) {
			return errUnknownLink
		}
	case e.Passkeys.Restore(ctx, held, before) == nil: // if this fails, the hold lapses
		// A commit that was still on its way may have stored c after all. Nothing would finish its link.
		_ = e.Passkeys.Delete(ctx, c)
	}
	return err
}

// overtaken returns the result of a request that has stored c, and whose hold another request
// has replaced.
func (l *Links) overtaken(ctx context.Context, held site.Epoch, c store.Credential) error {
	e := &l.flow.enroller
	switch current, err := e.Passkeys.Reread(ctx, held); {
	case err != nil || current.FinishedWith(c.ID): // by a sign-in with c
		return err
	case !current.ResetSince(held.State):
		// The other request may yet fail, so c stays. It may be all that the owner's device has.
		return errors.New("another request took over before the link was used up")
	}
	return cmp.Or[error](e.Passkeys.Remove(ctx, e.Emit, c), errUnknownLink)
}
