package signup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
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

// An attempt is one request's try at redeeming a link with a new passkey.
type attempt struct {
	*Links
	passkeys *site.Store
	passkey  store.Credential

	link         link
	before, held site.Epoch // the user's epoch before the hold, and during it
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
func (l *Links) finish(r *http.Request, who applicant, c store.Credential) (store.Credential, error) {
	ctx, e := r.Context(), &l.flow.enroller
	a := attempt{Links: l, passkeys: e.Passkeys, passkey: c}
	if err := a.hold(r, who.token); err != nil {
		return c, err
	}
	if err := a.install(ctx); err != nil {
		return c, err
	}
	steps := redemption.Finisher{Passkeys: e.Passkeys, Emit: e.Emit, EndSessions: l.cfg.EndSessions, WholeSecond: e.MaxAuthAge > 0}
	err := steps.Evict(ctx, a.held, c)
	// EventRecovered says that the old holder is out. In every other case c is merely enrolled.
	if err != nil || !a.link.recovers {
		e.Emit(ctx, string(myaccount.EventEnrolled), c)
	}
	if err == nil {
		err = steps.Spend(ctx, a.held)
	}
	if errors.Is(err, store.ErrConflict) {
		err = a.overtaken(ctx)
	}
	return c, err
}

// hold takes the first step of finish.
func (a *attempt) hold(r *http.Request, token string) (err error) {
	var awaited epoch.Epoch
	var giveUp time.Time
	for ctx := r.Context(); ctx.Err() == nil; time.Sleep(courtesy / 20) {
		if a.link, a.before, err = a.open(ctx, token); err != nil {
			return err
		}
		// Another request has a hold, or died with one. Taking over at once would be safe, but
		// could fail a request that is about to succeed, so each hold gets a little time.
		if a.before.Stored != awaited {
			awaited, giveUp = a.before.Stored, time.Now().Add(courtesy)
		}
		if a.before.HeldAt(time.Now()) && time.Now().Before(giveUp) {
			continue
		}
		if err := a.approve(r); err != nil {
			return err
		}
		unfinished, err := a.passkeys.Unfinished(ctx, a.passkey.UserID, a.before)
		if err != nil {
			return err
		}
		hold := epoch.Hold{Link: a.link.key, Recovers: a.link.recovers, Repeats: a.link.recovers && unfinished}
		lapses := time.Now().Add(redemption.Patience + ledger.Skew)
		if a.held, err = a.passkeys.Swap(ctx, a.before, a.before.Held(hold, a.passkey.ID, lapses)); !errors.Is(err, store.ErrConflict) {
			return err
		}
	}
	return fmt.Errorf("waiting for other requests that redeem the user's links: %w", r.Context().Err())
}

// approve asks the app's hooks, before anything changes.
func (a *attempt) approve(r *http.Request) error {
	if a.link.user.ID != a.passkey.UserID { // the challenge is forged
		return errUnknownLink
	}
	if err := a.checkUser(r, a.link); err != nil {
		return err
	}
	if a.cfg.Authorize != nil {
		if err := a.cfg.Authorize(r, resultOf(a.passkey)); err != nil {
			return fmt.Errorf("Config.Authorize: %w", err)
		}
	}
	return nil
}

// install takes the second step of finish. If it cannot put the earlier epoch back, the hold
// lapses later, unless it took over from an unfinished recovery. Only another link ends that one.
func (a *attempt) install(ctx context.Context) error {
	if err := a.checkAccount(ctx, a.link); err != nil { // again, in case the first step was slow
		return cmp.Or(a.restore(ctx), err)
	}
	// A recovery ignores the limit on passkeys, because an intruder may have filled the account.
	terms := enroll.Terms{Epoch: a.held.Stored}
	if !a.link.recovers {
		terms.Limit, terms.AtLimit = 1, errEnrolled
	}
	err := a.flow.enroller.Store(ctx, a.passkey, terms)
	if err == nil {
		return nil
	}
	if _, getErr := a.passkeys.Get(ctx, a.passkey.UserID, a.passkey.ID); !errors.Is(getErr, store.ErrNotFound) {
		return getErr // if it is nil, only the store's answer was lost
	}
	if errors.Is(err, enroll.ErrReset) { // another request has replaced the hold
		if current, _ := a.passkeys.Reread(ctx, a.held); current.ResetSince(a.held.State) {
			return errUnknownLink
		}
		return err
	}
	if restoreErr := a.restore(ctx); restoreErr != nil {
		return restoreErr
	}
	// A commit that was still on its way may have stored the passkey after all, and nothing
	// would finish its link now.
	_ = a.passkeys.Delete(ctx, a.passkey)
	return err
}

// restore puts the earlier epoch back, unless another request has replaced the hold.
func (a *attempt) restore(ctx context.Context) error {
	if err := a.passkeys.Restore(ctx, a.held, a.before); !errors.Is(err, store.ErrConflict) {
		return err
	}
	return nil
}

// overtaken returns the result of an attempt that has stored its passkey, and whose hold
// another request has replaced.
func (a *attempt) overtaken(ctx context.Context) error {
	switch current, err := a.passkeys.Reread(ctx, a.held); {
	case err != nil:
		return err
	case current.FinishedWith(a.passkey.ID): // by a sign-in with it
		return nil
	case !current.ResetSince(a.held.State):
		// The other request may yet fail, so the passkey stays. It may be all that the owner's
		// device has.
		return errors.New("another request took over before the link was used up")
	}
	return cmp.Or[error](a.passkeys.Remove(ctx, a.flow.enroller.Emit, a.passkey), errUnknownLink)
}
