package model_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/passkeys/passkeys"
)

// This file has the host's users table, and the steps that change it.

// A profile is what a user's row said from some moment on.
type profile struct {
	from     moment
	by       *request // the recovery that wrote it, if any
	address  int
	password *password // nil if there is none
	disabled bool
}

// A password has the grant of the session that set it.
type password struct {
	*grant
	hash    string
	knownTo []*person
}

func (a *account) profile() profile { return a.profiles[len(a.profiles)-1] }

func (w *world) edit(a *account, change func(*profile)) {
	w.now++
	p := a.profile()
	p.from, p.by = w.now, nil
	change(&p)
	a.profiles = append(a.profiles, p)
}

// since returns each profile that the account has had from that moment on.
func (a *account) since(then moment) []profile {
	i := len(a.profiles) - 1
	for i > 0 && a.profiles[i].from > then {
		i--
	}
	return a.profiles[i:]
}

func (a *account) user() passkeys.User { return a.userOf(a.profile()) }

// userOf leaves the address out of the stamp, so that only the Name shows its change.
func (a *account) userOf(p profile) passkeys.User {
	user := passkeys.User{ID: a.id, Name: fmt.Sprintf("%s+%d@%s", a.id, p.address, a.site.rpID)}
	if p.password != nil {
		user.Stamp = p.password.hash
	}
	return user
}

// fits reports whether l may work while its account has that profile.
func (l *link) fits(p profile) bool {
	user := l.account.userOf(p)
	return !l.account.site.findsUsers || !p.disabled && user.Name == l.user.Name && user.Stamp == l.user.Stamp
}

// deadSince reports whether l has fitted its account at no time since then.
func (l *link) deadSince(then moment) bool {
	return !slices.ContainsFunc(l.account.since(then), l.fits)
}

// aliveDuring reports whether l has fitted its account ever since r began, but for r's own work.
func (l *link) aliveDuring(r *request) bool {
	return !slices.ContainsFunc(l.account.since(r.began), func(p profile) bool { return p.by != r && !l.fits(p) })
}

// disabledDuring reports whether the account has been disabled ever since r began.
func (a *account) disabledDuring(r *request) bool {
	return !slices.ContainsFunc(a.since(r.began), func(p profile) bool { return !p.disabled })
}

func changeAddress(t *task) { t.changeAddress(t.target()) }

// changeAddress leaves the earlier mailbox to the thief.
func (t *task) changeAddress(a *account) {
	old := a.user().Name
	t.edit(a, func(p *profile) { p.address++ })
	a.thief.links = append(a.thief.links, where(a.links, func(l *link) bool { return l.user.Name == old })...)
	t.tell("the address of %v changes, and the thief has the earlier mailbox", a)
}

// changePassword compares the session's version as it writes, as docs/recovery.md asks.
func changePassword(t *task) {
	a := t.cast()
	if t.who == a.thief && !t.history.clearsPassword {
		return
	}
	s := t.signedIn(a)
	if t.dawdle(); s != nil && s.live() && !s.account.profile().disabled {
		t.setPassword(s.grant, t.who)
		t.tell("%s changes the password", t.who.name)
	}
}

func (w *world) setPassword(g *grant, p *person) {
	w.edit(g.account, func(row *profile) {
		row.password = &password{g, fmt.Sprint("hash", len(g.account.profiles)), []*person{p}}
	})
}

func (w *world) resetPassword(a *account) {
	w.now++
	w.setPassword(&grant{a, w.now}, a.owner)
	w.tell("staff give %s a new password", a.owner.name)
}

// disable lets other steps run, and then enables the account again.
func disable(t *task) {
	a := t.target()
	t.setDisabled(a, true)
	t.wait()
	t.setDisabled(a, false)
}

func (w *world) setDisabled(a *account, disabled bool) {
	w.edit(a, func(p *profile) { p.disabled = disabled })
	w.tell("%v is %s", a, map[bool]string{true: "disabled", false: "enabled"}[disabled])
}

// stealPassword needs a host that removes the password in a recovery.
func stealPassword(t *task) {
	a := t.target()
	if p := a.profile().password; p != nil && t.history.clearsPassword {
		t.who, p.knownTo = a.thief, append(p.knownTo, a.thief)
		t.tell("%s takes the password", t.who.name)
		t.password(a)
	}
}

func (p *person) knows(secret *password) bool {
	return secret != nil && slices.Contains(secret.knownTo, p)
}

// password signs in whoever acts, or returns nil. Like docs/start.md, it reads the version with
// the hash, and saves the session after a slow comparison. Staff help an owner who has no password.
func (t *task) password(a *account) *session {
	if t.who == a.owner && !t.who.knows(a.profile().password) {
		t.resetPassword(a)
	}
	p := a.profile()
	if p.disabled || !t.who.knows(p.password) {
		return nil
	}
	t.now++
	g := p.password.grant
	if !t.history.clearsPassword { // The password outlives a recovery, so each use is a new right.
		g = &grant{a, t.now}
	}
	s := t.newSession(g)
	t.tell("%s signs in by password", t.who.name)
	if t.who == a.thief {
		t.dawdle()
	}
	s.delivered, t.who.sessions = time.Now(), append(t.who.sessions, s)
	return s
}
