package model_test

import (
	"bytes"
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store"
)

// The rules read the inner store and the host's sessions whenever a request ends or waits.
// Only that request has run since they last looked, so every change is its doing.

type breach struct {
	rule int
	kind string // the same for all breaches that one check finds
}

func (w *world) broke(rule int, format string, args ...any) {
	if w.breach == nil {
		w.tell("RULE %d: %s", rule, fmt.Sprintf(format, args...))
		w.breach = &breach{rule, format}
	}
}

// admit notes what is known of r before it runs.
func (w *world) admit(r *request) {
	a := r.account
	if r.purpose == redeeming || r.purpose == wiping || r.purpose == signingIn && r.key.pending() {
		for _, covered := range append(r.also, a) {
			covered.resets = append(covered.resets, r)
		}
	}
	changes := r.purpose == enrolling || r.purpose == renaming || r.purpose == deleting
	switch half := a.halfRecovered(r, true); {
	case r.barred != nil:
	case r.grant.revoked():
		r.barred = &breach{2, "something from before a recovery still worked"}
	case changes && half != nil && !half.endedSessions:
		r.barred = &breach{2, "a session changed passkeys while a recovery was half done"}
	}
}

// observe finds what r has changed, and checks that it had the right.
func (w *world) observe(r *request) {
	w.now++
	r.ran = w.now
	lists := map[string][]store.Credential{}
	for _, a := range w.accounts {
		if _, listed := lists[a.innerID()]; !listed {
			all, err := w.inner.List(context.Background(), a.innerID())
			require.NoError(w.t, err)
			lists[a.innerID()] = all
		}
		rows := where(lists[a.innerID()], func(c store.Credential) bool { return c.RPID == a.site.rpID })
		if a.version == a.seenVersion && (len(rows)+len(a.rows) == 0 || reflect.DeepEqual(rows, a.rows)) {
			continue
		}
		if a != r.account && !slices.Contains(r.also, a) {
			w.broke(4, "%v, and that changed %v", r, a)
		}
		before := a.rows
		a.rows = rows
		w.compare(r, a, before)
		if a.version != a.seenVersion {
			a.seenVersion = a.version
			w.sawSessionsEnd(r)
		}
	}
	w.checkStanding(r)
}

func (w *world) compare(r *request, a *account, before []store.Credential) {
	find := func(rows []store.Credential, id string) int {
		return slices.IndexFunc(rows, func(c store.Credential) bool { return c.ID == id })
	}
	for _, c := range a.rows {
		switch i := find(before, c.ID); {
		case i < 0:
			w.sawStored(r, c)
		case reflect.DeepEqual(c, before[i]):
		case r.purpose != renaming && r.purpose != signingIn || r.key.rowID != c.ID:
			w.broke(5, "%v, and that edited another passkey", r)
		case r.purpose == renaming:
			r.changed = true
		default:
			w.sawUsed(r)
		}
	}
	for _, k := range w.keys {
		if k.account == a && k.present && find(a.rows, k.rowID) < 0 {
			w.sawRemoved(r, k)
		}
	}
}

func (w *world) sawStored(r *request, c store.Credential) {
	k := r.key
	if !slices.Contains([]purpose{enrolling, signingUp, redeeming, importing}, r.purpose) || !bytes.Equal(k.id, c.CredentialID) {
		w.broke(5, "%v, and that stored a passkey that it did not bring", r)
		return
	}
	w.tell("  %v is stored", k)
	k.revived = k.removed != 0 && !w.history.wrapper.basic
	k.rowID, k.present, k.accepted, k.stored, k.storedBy = c.ID, true, false, w.now, r
	k.account.lastStored, r.changed = w.now, true
	k.begin(r.brings, w.now)
	if w.history.wrapper.basic {
		k.forgotten = false
	}
	if r.purpose == redeeming {
		w.sawRedeemed(r)
	}
}

func (w *world) sawRemoved(r *request, k *key) {
	w.tell("  %v is removed", k)
	a := k.account
	k.present, k.removed, r.changed = false, w.now, true
	switch {
	case r.purpose == revoking && r.key == k && r.account == a:
		k.staffDeleted = w.now
	case r.purpose == wiping, k.revoked(), k.revived, k.cancelled(w):
	case r == k.storedBy && r.recovers() && !r.faulted && !a.resetByOther(r):
		w.broke(3, "%v, and took that passkey back though nothing had replaced it", r)
	case r == k.storedBy && !k.accepted: // A request may take back what it has not yet confirmed.
	case r == k.storedBy && slices.ContainsFunc(a.resets, func(o *request) bool { return o.purpose == wiping && o.ran > k.stored }):
	case r.grant.revoked():
		w.broke(2, "%v, which dates from before a recovery, and that removed %v", r, k)
	case r.purpose == deleting && r.key == k:
		if w.history.keepLast && (len(a.rows) == 0 || k.wayIn != 0 && !w.hasWayIn(a)) {
			w.broke(3, "%v, which was the last passkey", r)
		}
	case r.recovers() && r.key != k && (r.key.finished == 0 || k.stored < r.key.finished):
	default:
		w.broke(1, "%v, and that removed %v", r, k)
	}
}

// recovers reports whether r may do a recovery's work, which starts once the new passkey is stored.
func (r *request) recovers() bool {
	return r.key != nil && r.key.link != nil && r.key.link.recovers && r.key.stored != 0 && slices.Contains(r.account.resets, r)
}

// cancelled reports whether a DeleteAll has succeeded that had to remove k or keep it out.
func (k *key) cancelled(w *world) bool {
	return k.stored < k.account.wiped || k.begun != 0 && k.begun < k.account.wiped && !w.history.wrapper.basic
}

func (w *world) sawSessionsEnd(r *request) {
	w.tell("  the sessions of %v end", r.account)
	r.endedSessions, r.changed = true, true
	if !r.recovers() && !r.inDoubt() {
		w.broke(5, "%v, and that ended the user's sessions", r)
	}
}

// inDoubt reports whether r may have started a session and cannot see that its passkey is still
// there. It must then end that session again.
func (r *request) inDoubt() bool {
	startsOne := r.purpose == signingIn || r.purpose == signingUp || r.purpose == redeeming
	return startsOne && (r.key.removed > r.began || r.outage || r.slow())
}

// checkAnswer checks a request that has ended.
func (w *world) checkAnswer(r *request) {
	if r.raised(signin.EventStaleCounter) && !r.counterContested() {
		w.broke(5, "%v, and was reported as a clone", r)
	}
	if r.forget && r.key != nil {
		r.key.forgotten = true
	}
	if r.ok() {
		w.checkSuccess(r)
		return
	}
	// A request that others overtake may be refused after it has begun its work, if its passkey
	// is gone. A recovery cannot bring back what it has removed by then.
	tookBack := r.waited && r.key != nil && r.key.storedBy == r && !r.key.present && !r.endedSessions
	overtaken := r.waited && r.recovers() && (r.account.disturbed(r.began, r) || r.key.staffDeleted > r.began)
	// A repeated rename, or a sign-in that has finished a recovery, may then find its passkey removed.
	outrun := r.waited && (r.purpose == renaming || r.purpose == signingIn) && r.key != nil && !r.key.present
	leftKey := r.key != nil && r.key.storedBy == r && r.key.present
	switch {
	case r.session != nil:
		w.broke(5, "%v, and got a session with the status %d", r, r.status)
	case r.deniedSession: // The host refused the last step. checkStanding judges the steps before it.
	case r.refused() && leftKey:
		w.broke(5, "%v, and was refused though its passkey stays", r)
	case r.refused() && r.changed && !r.repeatedRemoval && !tookBack && !overtaken && !outrun:
		w.broke(5, "%v, and was refused after it had made a change", r)
	case r.barred != nil || r.turnedAway || r.faulted || r.repeatedRemoval || r.slow() || !r.owed():
	case r.purpose == importing && tookBack && w.history.wrapper.basic: // Such a store cannot say that the key was removed.
	case r.purpose == signingIn:
		w.broke(1, "%v, which is stored, and got %d", r, r.status)
	case w.neighbourReset(r):
		w.broke(4, "%v, and got %d though only another account of that id was reset", r, r.status)
	default:
		w.broke(3, "%v, and got %d with no excuse", r, r.status)
	}
}

// neighbourReset reports whether the only resets so far were of the same user id elsewhere.
func (w *world) neighbourReset(r *request) bool {
	return !r.account.disturbed(0, r) && slices.ContainsFunc(w.accounts, func(a *account) bool {
		return a != r.account && a.id == r.account.id && len(a.resets) > 0
	})
}

func (w *world) checkSuccess(r *request) {
	a, k := r.account, r.key
	if r.barred != nil {
		w.broke(r.barred.rule, r.barred.kind+": %v", r)
	}
	if r.check != nil {
		r.check()
	}
	switch r.purpose {
	case enrolling, signingUp, redeeming:
		if k.accepted = true; k.stored == 0 {
			w.broke(1, "%v, which was accepted and not stored", r)
		}
	case importing:
		if k.accepted = k.accepted || k.storedBy == r; k.stored == 0 && len(a.resets) == 0 && !k.shared {
			w.broke(1, "%v, which was skipped for no reason", r)
		}
	case deleting, revoking:
		if k.removed < r.began {
			w.broke(1, "%v, which succeeded and removed nothing", r)
		} else if !r.raised(myaccount.EventDeleted) {
			w.broke(1, "%v, and the owner was not told", r)
		}
	case wiping:
		for _, covered := range append(r.also, a) {
			covered.wiped = max(covered.wiped, r.began)
		}
	case signingIn:
		if k.stored == 0 {
			w.broke(1, "%v, which was never stored", r)
		}
		if k.storedThroughout(r) && k.row().LastUsedAt.Before(r.beganAt.Truncate(time.Microsecond)) {
			w.broke(1, "%v, and its use was not saved", r)
		}
		if r.step != afterPassword && k.earned == 0 && k.stored < r.began {
			w.broke(6, "%v, which is only a second factor", r)
		}
		if r.count > 0 && k.removed == 0 && slices.ContainsFunc(k.assertions, func(o *request) bool { return o != r && o.ok() && o.count == r.count }) {
			w.broke(1, "%v, and its counter was accepted twice", r)
		}
	}

	finishes := r.purpose == signingIn && k.unfinished() && (r.raised(signup.EventRecovered) || !r.waited && a.halfRecovered(r, false) == k.storedBy)
	if r.purpose == redeeming || finishes {
		k.link.used, k.accepted = true, true
		if k.unfinished() {
			k.finished, a.recovered = r.ended, max(a.recovered, k.stored)
		}
	}
	startsOne := r.purpose == signingIn || r.purpose == signingUp || r.purpose == redeeming
	if startsOne && !r.waited && !r.outage && (r.session == nil || !r.session.live()) {
		w.broke(5, "%v, and got no working session", r)
	}
}

// checkState checks what must hold between any two steps. A passkey whose request is still
// open may yet be taken back, so until then it breaks a rule only by signing in.
func (w *world) checkState() {
	for _, k := range w.keys {
		switch {
		case !k.present || k.storedBy.ended == 0:
		case k.revoked():
			w.broke(2, "%v dates from before a recovery, and is stored", k)
		case k.revived:
			w.broke(1, "%v was removed, and is stored again", k)
		case k.cancelled(w):
			w.broke(2, "%v dates from before a DeleteAll, and is stored", k)
		case k.forgotten:
			w.broke(1, "%v is stored, and its device was told to forget it", k)
		}
	}
	for _, a := range w.accounts {
		if p := a.profile().password; w.history.clearsPassword && p != nil && p.revoked() {
			w.broke(2, "the password of %v dates from before a recovery, and works", a)
		}
	}
	for _, s := range w.sessions {
		if !s.delivered.IsZero() && s.revoked() && s.live() {
			w.broke(2, "a session of %v dates from before a recovery, and works", s.account)
		}
	}
}
