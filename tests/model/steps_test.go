package model_test

import (
	"context"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/store/sqlstore"
)

// kinds lists every kind of step. A script that finds nothing to act on does nothing.
var kinds = []struct {
	weight int
	script func(*task)
}{
	{6, enroll}, {1, enrollTakenID}, {1, rename}, {3, remove},
	{5, signIn}, {2, signInWithNewest}, {1, confirm}, {2, secondFactor}, {1, signInWithClone}, {1, signUp},
	{2, sendLink}, {5, followLink}, {4, sendAndFollowLink},
	{2, signInUnderAnotherName},
	{1, signInElsewhere}, {1, followLinkElsewhere},
	{3, importKey}, {2, deleteAll}, {2, deleteAllTx}, {1, list}, {1, listAndImport}, {1, revoke},
	{1, setPIN}, {2, trySecondFactor}, {1, copyToSecondStore},
	{2, changeAddress}, {2, changePassword}, {2, disable}, {2, stealPassword},
	{2, changeDuringPrompt}, {1, spoilRedemption}, {1, disableHalfRecovered}, {1, keepOnlyNamed},
	{2, harassLink}, {1, overtakeRecovery}, {1, overtakeSignIn}, {1, overtakeDelete}, {1, outwaitHalfRecovered}, {1, loseAnswer}, {1, finishTwice},
	{4, steal}, {2, passTime}, {12, resume},
}

// target returns the account that a step is about. Most are about one, so that they collide.
func (t *task) target() *account {
	if t.chance(4) {
		return recent(t.Rand, where(t.accounts, func(a *account) bool { return a.exists }))
	}
	return t.accounts[0]
}

// cast chooses an account, and who acts on it.
func (t *task) cast() *account {
	a := t.target()
	if t.who = a.owner; len(a.thief.sessions)+len(a.thief.keys())+len(a.thief.links) > 0 && t.chance(3) {
		t.who = a.thief
	}
	return a
}

// signedIn returns a session of whoever acts, or nil.
func (t *task) signedIn(a *account) *session {
	s := recent(t.Rand, t.who.sessions)
	if (t.who == a.owner || t.who.knows(a.profile().password)) && (s == nil || !s.live() && !t.chance(4)) {
		return t.password(a)
	}
	return s
}

func resume(t *task) { t.next = pick(t.Rand, t.waiting) }

func passTime(t *task) {
	t.pass(pick(t.Rand, []time.Duration{time.Second, 90 * time.Second, 3 * time.Minute, lapse, 31 * time.Minute}))
}

func (t *task) pass(d time.Duration) {
	t.tell("%v pass", d)
	time.Sleep(d)
}

func steal(t *task) {
	a := t.target()
	s, k, l := t.IntN(3) == 0, recent(t.Rand, a.owner.keys()), recent(t.Rand, a.owner.links)
	switch {
	case !s && k != nil && (l == nil || t.chance(2)):
		a.thief.devices = append(a.thief.devices, &device{keys: []*key{k}})
		t.tell("%s takes %v", a.thief.name, k)
	case !s && l != nil:
		a.thief.links = append(a.thief.links, l)
		t.tell("%s takes %s", a.thief.name, l.name)
	default:
		t.stealSession(a)
	}
}

// stealSession returns nil if the owner has none to steal. Where MaxAuthAge guards against API
// tokens, the thief may trade the session for one.
func (t *task) stealSession(a *account) *session {
	t.who = a.owner
	s, what := t.signedIn(a), "a session"
	if s == nil {
		return nil
	}
	if s.live() && t.history.stepUp && t.chance(2) {
		token := t.newSession(s.grant)
		token.bearer, token.authTime, token.began = true, s.authTime, s.began
		s, what = token, "an API token"
	}
	t.who, a.thief.sessions = a.thief, append(a.thief.sessions, s)
	t.tell("%s takes %s", a.thief.name, what)
	return s
}

func sendLink(t *task) { t.issue(t.target(), !t.chance(4)) }

// issue mails a link to the address that the host has read. It returns nil if the library makes none.
func (t *task) issue(a *account, recovers bool) *link {
	l := &link{name: fmt.Sprint("invitation", t.requests), user: a.user(), recovers: recovers}
	call, ttl := a.site.service.Invite, pick(t.Rand, []time.Duration{2 * time.Minute, 30 * time.Minute, 24 * time.Hour})
	if recovers {
		l.name, call = fmt.Sprint("recovery", t.requests), a.site.service.Recover
	}
	r := &request{what: fmt.Sprintf("the host makes %s for %v, to last %v", l.name, a, ttl), account: a, link: l}
	r.owed = func() bool { return l.aliveDuring(r) }
	if t.chance(4) {
		r.trouble = t.plan(4)
		t.dawdle() // The account may change after the host has read it.
	}
	if t.history.wrapper.basic {
		r.barred = &breach{2, "a link was made on a store that cannot use one up"}
	}
	t.who, l.account, l.expires = nil, a, time.Now().Add(ttl)
	if !t.do(r, func(ctx context.Context) (err error) { l.token, err = call(ctx, l.user, ttl); return err }) {
		return nil
	}
	l.grant, l.asked = grant{a, r.ended}, r.began
	reader := a.owner
	if l.user.Name != a.user().Name {
		reader = a.thief
	}
	a.links, reader.links = append(a.links, l), append(reader.links, l)
	return l
}

func deleteAll(t *task) { t.deleteAll(t.target()) }

func (t *task) deleteAll(a *account) {
	r := &request{what: fmt.Sprintf("the host calls DeleteAll for %v", a), purpose: wiping, account: a, trouble: t.plan(7), owed: always}
	t.do(r, func(ctx context.Context) error { return a.site.service.DeleteAll(ctx, a.id) })
}

func deleteAllTx(t *task) {
	inner, ok := t.inner.(*sqlstore.Store)
	if !ok {
		deleteAll(t)
		return
	}
	a := t.target()
	rpID, commits := pick(t.Rand, []string{a.site.rpID, ""}), !t.chance(6)
	r := &request{what: fmt.Sprintf("the host calls DeleteAllTx(%q, %q)", rpID, a.innerID()), purpose: wiping, account: a, owed: always}
	if !commits {
		r.what, r.purpose = r.what+" and rolls back", reading
	} else if rpID == "" {
		r.also = where(t.accounts, func(other *account) bool { return other != a && other.innerID() == a.innerID() })
	}
	t.do(r, func(ctx context.Context) error {
		tx, err := t.db.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback() //nolint:errcheck // After a commit it does nothing.
		if _, err := inner.DeleteAllTx(ctx, tx, rpID, a.innerID()); err != nil || !commits {
			return err
		}
		return tx.Commit()
	})
}

func always() bool { return true }
