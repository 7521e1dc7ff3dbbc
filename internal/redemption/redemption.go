// Package redemption takes the last steps of an invitation or a recovery, once its passkey is
// stored. The request that stored the passkey takes them. If that request fails, a sign-in
// with the passkey takes them instead, so each step is safe to repeat.
package redemption

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/site"
	"github.com/passkeys/passkeys/store"
)

// Patience is how long the storing of a passkey and these steps may take.
const Patience = time.Minute

// A Finisher holds what the steps need of a handler.
type Finisher struct {
	Passkeys    *site.Store
	Emit        func(ctx context.Context, kind string, c store.Credential)
	EndSessions func(ctx context.Context, userID string) error

	// WholeSecond makes a recovery end in a later second than the one in which it ended the
	// sessions, so that their sign-ins count as earlier. See [epoch.State.Outdates].
	WholeSecond bool
}

// Evict shuts the old holder out, if the hold is a recovery's. It removes the user's passkeys
// other than c. Only then does it end the user's sessions, because until then those passkeys
// can start new ones. It returns store.ErrConflict if the epoch is no longer held.
func (f Finisher) Evict(ctx context.Context, held site.Epoch, c store.Credential) error {
	if !held.Hold.Recovers {
		return nil
	}
	enrolled, err := f.Passkeys.List(ctx, c.UserID)
	if err != nil {
		return err
	}
	// If another request has taken over, the list may hold its passkey, which must stay.
	if err := f.checkHold(ctx, held); err != nil {
		return err
	}
	old := slices.DeleteFunc(enrolled, func(other store.Credential) bool { return other.ID == c.ID })
	if err := f.Passkeys.Remove(ctx, f.Emit, old...); err != nil {
		return err
	}
	if err := f.EndSessions(ctx, c.UserID); err != nil {
		// The error is not wrapped. If it held one of this module's errors, callers would
		// mistake the failure for a refusal.
		return errors.New("Config.EndSessions: " + err.Error())
	}
	// A late event could make the app remove a password that the owner has set since.
	if err := f.checkHold(ctx, held); err != nil {
		return err
	}
	f.Emit(ctx, "recovered", c)

	// The wait lets a request that had just loaded one of those sessions arrive during the
	// hold, so that it is refused. It also lets an overlapping sign-in call EndSessions
	// before the owner's new session starts, so that the new session survives.
	time.Sleep(epoch.Settle)
	if f.WholeSecond {
		time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	}
	return nil
}

func (f Finisher) checkHold(ctx context.Context, held site.Epoch) error {
	current, err := f.Passkeys.Reread(ctx, held)
	if err == nil && current.Stored != held.Stored {
		return store.ErrConflict
	}
	return err
}

// Spend ends the hold, and so voids all of the user's links.
func (f Finisher) Spend(ctx context.Context, held site.Epoch) error {
	_, err := f.Passkeys.Swap(ctx, held, held.Finished())
	return err
}

// Resume takes the steps if the link that made c has not been used up, and allow
// returns no error.
func (f Finisher) Resume(ctx context.Context, c store.Credential, allow func() error) error {
	// A link's passkey is stored as used at the moment when it was made. That spares every
	// other sign-in the read of the epoch.
	if !c.LastUsedAt.Equal(c.CreatedAt) {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), Patience)
	defer cancel()
	held, err := f.Passkeys.Epoch(ctx, c.UserID)
	if err != nil || !held.HeldFor(c.ID) {
		return err
	}
	if err := allow(); err != nil {
		return err
	}
	if err = f.Evict(ctx, held, c); err == nil {
		err = f.Spend(ctx, held)
	}
	if errors.Is(err, store.ErrConflict) {
		if current, readErr := f.Passkeys.Reread(ctx, held); readErr != nil || current.FinishedWith(c.ID) {
			return readErr // if it is nil, another request has taken the steps
		}
	}
	return err
}
