package model_test

import (
	"slices"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signup"
)

// This file has the checks that only invitations and recoveries need.

// halfRecovered returns the account's latest reset, if that is a recovery which stored its
// passkey and then failed, and nothing but except has interfered. With despiteRetries, a later
// attempt at a link does not count if it has stored nothing.
func (a *account) halfRecovered(except *request, despiteRetries bool) *request {
	for _, r := range a.resets {
		retries := where(a.resets, func(later *request) bool {
			return despiteRetries && later.purpose == redeeming && later.began > r.ended && later.ended != 0 && later.key.stored == 0
		})
		if r.purpose == redeeming && r.status >= 500 && r.key.present && r.key.unfinished() && !a.disturbed(r.began, append(retries, r, except)...) {
			return r
		}
	}
	return nil
}

// spent says why l must no longer work, or returns nil.
func (l *link) spent() *breach {
	switch {
	case l.used:
		return &breach{2, "a link worked twice"}
	case l.at < l.account.wiped:
		return &breach{2, "a link outlived DeleteAll"}
	}
	return nil
}

// checkStanding checks that a link has done nothing for an account that has changed. A change
// that overlaps the request may go either way.
func (w *world) checkStanding(r *request) {
	switch {
	case r.link != nil && r.link.deadSince(r.began) && (r.ok() || r.changed || len(r.events) > 0):
		w.broke(2, "%v, and that had an effect though the account had changed", r)
	case r.purpose == signingIn && w.history.findUser && r.account.disabledDuring(r) && (r.changed && !r.inDoubt() || r.raised(myaccount.EventDeleted) || r.raised(signup.EventRecovered)):
		w.broke(2, "%v, and that went on with the recovery of a disabled user", r)
	}
}

// sawRedeemed checks a link whose passkey has just been stored.
func (w *world) sawRedeemed(r *request) {
	if !r.key.revoked() {
		r.key.at = w.now // From here on, it is the passkey that a later recovery must revoke.
	}
	aboutToSucceed := func(o *request) bool {
		return o != r && o.purpose == redeeming && o.ended == 0 && o.key.present && r.link.at < o.began && o.key.stored < r.began && time.Since(o.beganAt) < courtesy
	}
	switch {
	case !r.link.recovers && len(r.account.rows) > 1:
		w.broke(2, "%v, and the invitation added to the passkeys that the account had", r)
	case r.held != 0 && r.link.deadSince(r.held):
		w.broke(2, "%v, though the account had changed before the link took its hold", r)
	case slices.ContainsFunc(r.account.resets, aboutToSucceed):
		w.broke(3, "%v, and did not wait for a link that was about to succeed", r)
	}
}
