package model_test

import (
	"slices"
	"time"
)

// This file says when the library may refuse someone who has every right. It asks only what
// has happened to the same account, so a refusal that another account causes has no excuse.

// lapse is a little longer than a link's failed attempt may block an account, if it stored no passkey.
const lapse = 6*time.Minute + 10*time.Second

// courtesy is how long a link may take before another may overtake it.
const courtesy = 2 * time.Second

// harmless reports whether r was refused before it changed anything. Such a request must
// void no link and block no session.
func (r *request) harmless() bool { return r.refused() && !r.changed && !r.repeatedRemoval }

// disturbed reports whether a reset of the account, other than those listed, has run since then.
func (a *account) disturbed(since moment, except ...*request) bool {
	return slices.ContainsFunc(a.resets, func(r *request) bool {
		return r.ran >= since && !slices.Contains(except, r) && !r.harmless()
	})
}

// resetByOther reports whether DeleteAll, or a link that has stored another passkey than r's, has
// run since r began.
func (a *account) resetByOther(r *request) bool {
	return slices.ContainsFunc(a.resets, func(o *request) bool {
		return o.ran >= r.began && (o.purpose == wiping || o.key != r.key && o.key.stored != 0)
	})
}

// held reports whether sessions may have been kept from changing passkeys since that request began.
func (a *account) held(since *request) bool { return a.heldByOther(nil, since) }

func (a *account) heldNow(w *world) bool { return a.held(&request{began: w.now, beganAt: time.Now()}) }

// heldByOther is like held, but ignores the attempts to redeem l.
func (a *account) heldByOther(l *link, since *request) bool {
	return slices.ContainsFunc(a.resets, func(r *request) bool {
		switch {
		case l != nil && r.purpose == redeeming && r.key.link == l:
			return false
		case r.ended == 0 || r.ended >= since.began: // It may have taken a hold that it gave back later.
			return true
		case r.purpose == wiping || r.ok() || r.harmless() || a.settledAfter(r):
			return false
		}
		return r.key.stored != 0 && r.key.unfinished() || since.beganAt.Sub(r.endedAt) < lapse
	})
}

// mayChange reports whether s has had every right to change passkeys since that request began.
func (w *world) mayChange(s *session, since *request) bool {
	outdated := w.history.stepUp && s.account.disturbed(s.began, s.startedBy)
	return s.live() && !outdated && !s.account.held(since)
}

// settledAfter reports whether a link has been redeemed, or a recovery finished, since r ended.
func (a *account) settledAfter(r *request) bool {
	return slices.ContainsFunc(a.resets, func(later *request) bool {
		return later.began > r.ended && later.ok() && (later.purpose == redeeming || later.purpose == signingIn && later.key.finished == later.ended)
	})
}

// stands reports whether nothing can have used l up or voided it. An attempt that failed
// before it had done its work leaves its own link usable, and one that has stored no passkey
// leaves every link usable.
func (l *link) stands(except *request) bool {
	own := where(l.account.resets, func(r *request) bool {
		earlier := except == nil || r.ended < except.began
		if r.purpose == redeeming && r.key.stored == 0 && (except == nil || !except.waited || earlier && r.ended != 0) {
			return true
		}
		return earlier && r.purpose == redeeming && r.key.link == l && r.status >= 500 && (r.key.stored == 0 || l.recovers && !r.endedSessions)
	})
	return !l.used && !l.account.disturbed(l.asked, append(own, except)...)
}

// tried reports whether someone has begun to redeem l.
func (l *link) tried() bool {
	return slices.ContainsFunc(l.account.resets, func(r *request) bool { return r.purpose == redeeming && r.key.link == l })
}

// counterContested reports whether the server may have seen r's counter, or a higher one, before.
func (r *request) counterContested() bool {
	return r.count == 1 || r.count > 0 && slices.ContainsFunc(r.key.assertions, func(other *request) bool {
		return other != r && other.count >= r.count
	})
}
