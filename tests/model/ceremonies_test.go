package model_test

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
)

// This file has the scripts of what people do in a browser.

// options makes a ceremony's first request, which meets trouble less often than the second.
// It returns a function that reports whether the challenge is still in time.
func (t *task) options(r *request, send func(context.Context) error) (inTime func() bool, ok bool) {
	if t.chance(4) {
		r.trouble = t.plan(5)
	}
	expires := time.Now().Add(challengeTTL - time.Second)
	if ok = t.do(r, send); ok {
		t.dawdle()
	}
	return func() bool { return time.Now().Before(expires) }, ok
}

func enroll(t *task) {
	s := t.signedIn(t.cast())
	t.enroll(s, pick(t.Rand, t.who.devices), nil)
}

// enrollTakenID gives another user's new passkey the credential id of an existing one, whose
// request may still be open.
func enrollTakenID(t *task) {
	if k := recent(t.Rand, where(t.keys, func(k *key) bool { return k.account != t.accounts[1] })); k != nil {
		t.copyID(k)
	}
}

func (t *task) copyID(k *key) {
	a := t.accounts[1]
	t.who, t.calm, k.shared = a.owner, true, true
	t.tell("%s copies the credential id of %v", t.who.name, k)
	t.enroll(t.password(a), &device{}, k.id)
}

// enroll reports whether it succeeded. It does nothing without a session.
func (t *task) enroll(s *session, d *device, id []byte) bool {
	create := t.startEnrollment(s, d, id)
	return create != nil && create(t)
}

// startEnrollment returns the rest of the ceremony, which any task may run, or nil if it stops here.
func (t *task) startEnrollment(s *session, d *device, id []byte) (create func(*task) bool) {
	if s == nil {
		return nil
	}
	a := s.account
	c := t.browser(a.site, s)
	var options myaccounttest.CreationOptions
	start := &request{what: "starts an enrollment", account: a, grant: s.grant}
	start.owed = func() bool { return t.mayChange(s, start) }
	inTime, ok := t.options(start, func(ctx context.Context) (err error) { options, err = c.Start(ctx); return err })
	if !ok {
		return nil
	}
	k := t.prompt(d, s.grant, options, id)
	if k == nil {
		return nil
	}
	k.begun, k.shared = start.ended, id != nil
	t.dawdle()
	r := &request{what: "enrolls " + k.name, purpose: enrolling, account: a, grant: s.grant, key: k, trouble: t.plan(7)}
	r.brings.unproven = d.noPIN
	if k.needsName && !t.chance(3) { // Some browsers do not say.
		r.amend = notDiscoverable
	}
	r.owed = func() bool { return start.owed() && inTime() && !k.shared && k.removed == 0 }
	return func(t *task) bool {
		return t.do(r, func(ctx context.Context) error { _, err := c.Create(ctx, k.registration); return err })
	}
}

func rename(t *task) {
	t.change("renames", renaming, func(ctx context.Context, c *myaccounttest.Client, id string) error {
		_, err := c.Rename(ctx, id, fmt.Sprint("name ", t.now))
		return err
	})
}

func remove(t *task) { t.change("deletes", deleting, sendDelete) }

func sendDelete(ctx context.Context, c *myaccounttest.Client, id string) error {
	return c.Delete(ctx, id)
}

func (t *task) change(verb string, p purpose, send func(context.Context, *myaccounttest.Client, string) error) {
	a, anyones := t.cast(), t.chance(8)
	k := recent(t.Rand, where(t.keys, func(k *key) bool { return k.present && (anyones || k.account == a) }))
	if k != nil {
		t.changeKey(a, k, verb, p, send)
	}
}

func (t *task) changeKey(a *account, k *key, verb string, p purpose, send func(context.Context, *myaccounttest.Client, string) error) {
	s := t.signedIn(a)
	if s == nil {
		return
	}
	r := &request{what: verb + " " + k.name, purpose: p, account: a, grant: s.grant, key: k, trouble: t.plan(7)}
	if k.account != a {
		r.barred = &breach{4, "a user changed a passkey of another's"}
	}
	r.owed = func() bool {
		another := slices.ContainsFunc(t.keys, func(other *key) bool {
			return other != k && other.account == a && other.storedThroughout(r) && (k.wayIn == 0 || other.wayIn.before(r))
		})
		return t.mayChange(s, r) && k.present && k.removed == 0 && (p != deleting || !t.history.keepLast || another)
	}
	t.do(r, func(ctx context.Context) error { return send(ctx, t.browser(a.site, s), k.rowID) })
}

// A signInStep is the prefix of one of the three kinds of sign-in.
type signInStep string

const (
	alone         signInStep = ""
	confirming    signInStep = signin.DefaultConfirmPrefix
	afterPassword signInStep = "/passkeys/second"
)

// An attempt is one way to use a passkey.
type attempt struct {
	verb    string
	step    signInStep
	name    string // what is typed before a passwordless sign-in
	site    *site
	session *session // for a confirmation
	clone   bool
}

// withKey chooses who acts and a key of theirs, and calls use if they have one.
func (t *task) withKey(use func(*key)) {
	t.cast()
	if k := pick(t.Rand, t.who.keys()); k != nil {
		use(k)
	}
}

func signIn(t *task) { t.withKey(func(k *key) { t.signIn(k) }) }

// signInWithNewest tries a passkey whose request may have failed, or may still be open.
func signInWithNewest(t *task) {
	if k := recent(t.Rand, where(t.keys, func(k *key) bool { return k.present })); k != nil {
		if t.who = k.account.thief; slices.Contains(k.account.owner.keys(), k) {
			t.who = k.account.owner
		}
		t.signIn(k)
	}
}

func (t *task) signIn(k *key) *request {
	return t.assert(k, attempt{verb: "signs in", site: k.account.site, name: t.nameFor(k, k.account.site)})
}

func confirm(t *task) { t.withKey(t.confirm) }

func (t *task) confirm(k *key) {
	if s := t.signedIn(k.account); s != nil {
		t.assert(k, attempt{verb: "confirms", step: confirming, site: k.account.site, session: s})
	}
}

func secondFactor(t *task) { t.withKey(t.secondStep) }

func (t *task) secondStep(k *key) {
	t.assert(k, attempt{verb: "passes a second step", step: afterPassword, site: k.account.site})
}

func signInWithClone(t *task) {
	t.withKey(func(k *key) {
		t.assert(k, attempt{verb: "signs in, repeating the counter,", site: k.account.site, name: t.nameFor(k, k.account.site), clone: true})
	})
}

func signInElsewhere(t *task) {
	t.withKey(func(k *key) {
		at := pick(t.Rand, t.sites)
		t.assert(k, attempt{verb: "signs in at " + at.name, site: at, name: t.nameFor(k, at)})
	})
}

// assert returns the ceremony's last request.
func (t *task) assert(k *key, how attempt) *request {
	a, c := k.account, t.browser(how.site, how.session)
	c.SignInPrefix = string(how.step)
	c.Header.Set(passwordHeader, a.id)
	var options myaccounttest.RequestOptions
	start := &request{what: "asks for options to use " + k.name, account: a}
	start.owed = func() bool { return how.session == nil || how.session.live() }
	if how.name != "" {
		start.what, start.amend = start.what+" as "+how.name, withName(how.name)
	}
	if how.step == alone {
		start.check = func() { t.checkListed(start, options.AllowCredentials) }
	}
	inTime, ok := t.options(start, func(ctx context.Context) (err error) { options, err = c.SignInOptions(ctx); return err })
	if !ok {
		return start
	}
	// A browser would stop at a key that the options rule out. This client answers all the same.
	ruledOut := how.step == alone && (k.needsName || len(options.AllowCredentials) > 0) && !k.among(options.AllowCredentials)
	misnamed := how.step == alone && (k.needsName || len(options.AllowCredentials) > 0) && start.named != a
	if ruledOut {
		options.AllowCredentials = nil
	}
	assertion, err := k.sign(how.site.origin, options, how.clone)
	if err != nil { // The device has no passkey that the options allow.
		return start
	}
	r := &request{what: how.verb + " with " + k.name, purpose: signingIn, account: a, grant: k.grant, key: k, count: k.count, trouble: t.plan(7)}
	hasPIN := !k.signer.NoUserVerification
	r.step, r.proves = how.step, hasPIN || k.signer.BackupEligible
	if k.unfinished() {
		r.trouble = t.plan(16)
	}
	t.dawdle()
	switch {
	case how.site != a.site:
		r.purpose, r.barred = reading, &breach{4, "a passkey signed in at another site or tenant"}
	case misnamed:
		r.purpose, r.barred = reading, &breach{4, "a key signed in without its owner's name"}
	case !hasPIN && how.step != afterPassword:
		r.barred = &breach{6, "a key signed in with neither a PIN nor a password"}
	case k.removed != 0 && (!k.present || k.revived):
		r.barred = &breach{1, "a removed passkey signed in"}
		if k.shared || t.history.wrapper.basic { // Import may store it again while the request is open.
			r.barred = nil
		}
	}
	r.owed = func() bool {
		if k.pending() && (k.storedBy == nil || k.storedBy.ended == 0 || a.disturbed(k.storedBy.began, r, k.storedBy)) {
			return false
		}
		if slices.Contains(a.resets, r) && a.resetByOther(r) { // It was finishing a link, and a later reset came first.
			return false
		}
		if how.step != afterPassword && !k.earned.before(r) {
			return false
		}
		return !ruledOut && start.owed() && inTime() && k.present && k.stored < r.began && k.storedBy.ended != 0 && !r.counterContested()
	}
	k.assertions = append(k.assertions, r)
	t.do(r, func(ctx context.Context) error { return c.Verify(ctx, assertion) })
	return r
}

func signUp(t *task) {
	a := t.accounts[2]
	t.who = a.owner
	c := t.browser(a.site, nil)
	var options myaccounttest.CreationOptions
	start := &request{what: "starts a sign-up", account: a, owed: func() bool { return !a.exists }}
	inTime, ok := t.options(start, func(ctx context.Context) (err error) {
		options, err = c.SignUpOptions(ctx, url.Values{"id": {a.id}})
		return err
	})
	if !ok {
		return
	}
	k := t.prompt(pick(t.Rand, t.who.discoverable()), &grant{a, start.ended}, options, nil)
	t.dawdle()
	r := &request{what: "signs up with " + k.name, purpose: signingUp, account: a, grant: k.grant, key: k, trouble: t.plan(14)}
	r.owed = func() bool {
		return inTime() && !k.shared && (!a.exists || r.createdUser && a.lastStored == 0 && len(a.resets) == 0)
	}
	t.do(r, func(ctx context.Context) error { return c.SignUpVerify(ctx, k.registration) })
}

func followLink(t *task) {
	a := t.cast()
	if l := recent(t.Rand, t.who.links); l != nil {
		t.follow(l, a.site)
	}
}

func sendAndFollowLink(t *task) {
	a := t.target()
	if l := t.issue(a, len(a.rows) > 0 || t.chance(2)); l != nil {
		t.who = a.owner
		t.follow(l, a.site)
	}
}

func followLinkElsewhere(t *task) {
	t.cast()
	if l := recent(t.Rand, t.who.links); l != nil {
		t.follow(l, pick(t.Rand, t.sites))
	}
}

// follow returns the ceremony's last request.
func (t *task) follow(l *link, at *site) *request {
	a, c := l.account, t.browser(at, nil)
	c.SignUpPrefix = signup.DefaultLinkPrefix
	var options myaccounttest.CreationOptions
	start := &request{what: "opens " + l.name + " at " + at.name, account: a, grant: &l.grant, link: l, barred: l.spent()}
	if at != a.site {
		start.barred = &breach{4, "a link worked at another site or tenant"}
	} else if time.Now().After(l.expires.Add(time.Minute)) && !l.tried() {
		start.barred = &breach{2, "an expired link worked"}
	}
	wasEmpty := len(a.rows) == 0
	good := func(except *request) bool {
		return l.stands(except) && (l.recovers || wasEmpty && a.lastStored < start.began && !a.heldByOther(l, start))
	}
	start.owed = func() bool { return good(nil) && l.aliveDuring(start) && time.Now().Before(l.expires) }
	inTime, ok := t.options(start, func(ctx context.Context) (err error) {
		options, err = c.SignUpOptions(ctx, url.Values{"token": {l.token}})
		return err
	})
	if !ok {
		return start
	}
	k := t.prompt(pick(t.Rand, t.who.discoverable()), &grant{a, l.at}, options, nil)
	k.link, k.begun = l, l.at
	if t.atPrompt != nil {
		t.atPrompt()
	}
	t.dawdle()
	r := &request{what: "redeems " + l.name + " with " + k.name, purpose: redeeming, account: a, grant: k.grant, key: k, link: l, barred: l.spent(), trouble: t.plan(25)}
	// The prompt may have overwritten the person's only passkey, so the link's expiry is no excuse.
	r.owed = func() bool {
		return k.finished != 0 && k.present && !a.resetByOther(r) ||
			good(r) && l.aliveDuring(r) && inTime() && !k.shared && start.endedAt.Before(l.expires)
	}
	t.do(r, func(ctx context.Context) error { return c.SignUpVerify(ctx, k.registration) })
	return r
}
