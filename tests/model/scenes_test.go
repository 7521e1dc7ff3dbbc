package model_test

// This file has scripts for orders of events that chance alone seldom arranges. They check
// nothing themselves, because the rules judge each of their requests.

// changeDuringPrompt changes an account between the two requests of a link.
func changeDuringPrompt(t *task) {
	a := t.accounts[0]
	l := t.issue(a, len(a.rows) > 0 || t.chance(2))
	if l == nil {
		return
	}
	var disabled bool
	t.who, t.atPrompt = a.owner, pick(t.Rand, []func(){
		func() { t.changeAddress(a) },
		func() { t.resetPassword(a) },
		func() { t.setDisabled(a, true); disabled = true },
	})
	if t.follow(l, a.site); disabled {
		t.setDisabled(a, false)
	}
}

// spoilRedemption has the thief make a stolen link fail at the last moment, by enrolling its
// credential id on a second account. The owner's sessions and newer link must not suffer.
func spoilRedemption(t *task) {
	a := t.accounts[0]
	t.who, t.calm = a.owner, true
	s := t.signedIn(a)
	stolen, newer := t.issue(a, true), t.issue(a, true)
	if stolen == nil || newer == nil {
		return
	}
	t.who, a.thief.links = a.thief, append(a.thief.links, stolen)
	t.before = map[string]func(*task){"Create": func(other *task) {
		if other.copyID(t.request.key); other.chance(3) { // The thief's request has its hold now.
			other.who = a.owner
			other.follow(newer, a.site)
		}
	}}
	t.follow(stolen, a.site)
	if t.who, t.before = a.owner, nil; t.chance(2) {
		t.enroll(s, &device{}, nil)
	}
	t.follow(newer, a.site)
}

// recoverAccount has the owner get and follow a link. It returns the new passkey, if it gets that far.
func (t *task) recoverAccount(a *account) *key {
	l := t.issue(a, true)
	if t.who = a.owner; l == nil {
		return nil
	}
	return t.follow(l, a.site).key
}

// failRecovery is like recoverAccount, and its only trouble is f.
func (t *task) failRecovery(a *account, f failure) *key {
	t.calm, t.failure = true, f
	k := t.recoverAccount(a)
	t.calm, t.failure = false, failure{}
	return k
}

// halfWay stops a recovery once it has stored its passkey and removed the others.
var halfWay = failure{at: "EndSessions", fault: failsBefore}

// atCreate stops a recovery that has taken its hold, and keeps it from giving the hold back.
var atCreate = failure{at: "Create", fault: failsBefore, lasting: true}

// loseAnswer has the store apply one of a recovery's writes, and report an error.
func loseAnswer(t *task) {
	t.failRecovery(t.accounts[0], failure{at: pick(t.Rand, []string{"Create", "SwapEpoch"}), fault: failsAfter})
}

// disableHalfRecovered has a disabled user sign in with the passkey of a recovery that failed.
func disableHalfRecovered(t *task) {
	a := t.accounts[0]
	if k := t.failRecovery(a, halfWay); k != nil {
		t.setDisabled(a, true)
		t.signIn(k)
		t.setDisabled(a, false)
	}
}

// outwaitHalfRecovered has the thief wait for the hold of a failed recovery to lapse. A second
// try at the recovery may die in between.
func outwaitHalfRecovered(t *task) {
	a := t.accounts[0]
	s := t.stealSession(a)
	if t.failRecovery(a, halfWay); t.chance(2) {
		t.failRecovery(a, atCreate)
	}
	t.pass(lapse)
	t.who = a.thief
	t.enroll(s, &device{}, nil)
}

// harassLink has the thief make a move between any two calls of a link's request, and one just after it.
func harassLink(t *task) {
	a := t.accounts[0]
	t.calm = true
	l, s := t.issue(a, len(a.rows) > 0 || t.chance(2)), t.stealSession(a)
	if l == nil || s == nil {
		return
	}
	d := &device{}
	if l.recovers && t.chance(2) {
		a.thief.devices = append(a.thief.devices, d)
		t.enroll(s, d, nil)
	}
	var create func(*task) bool
	move := func(t *task) {
		t.who = a.thief
		switch {
		case create != nil && t.chance(3):
			create(t)
			create = nil
		case create == nil:
			create = t.startEnrollment(s, &device{}, nil)
		case t.chance(2) && len(d.keys) > 0:
			t.signIn(d.keys[0])
		case t.chance(3):
			t.importRow(t.newOldRow(a, a.thief, false))
		case t.chance(4):
			t.changeAddress(a)
		}
	}
	t.who, t.beforeEach = a.owner, move
	t.follow(l, a.site)
	t.who, t.beforeEach = a.thief, nil
	t.enroll(s, &device{}, nil)
}

// overtakeRecovery has the owner try a recovery in the middle of the thief's. Or the host calls
// DeleteAll there, which voids the link and then fails.
func overtakeRecovery(t *task) {
	a := t.accounts[0]
	t.calm = true
	stolen, own := t.issue(a, true), t.issue(a, true)
	if stolen == nil || own == nil {
		return
	}
	t.who, t.atPrompt = a.thief, func() {
		t.before = map[string]func(*task){pick(t.Rand, []string{"Create", "List", "Delete", "EndSessions"}): func(other *task) {
			if other.chance(3) {
				other.failure = failure{at: "List", fault: failsBefore}
				other.deleteAll(a)
				return
			}
			if other.who = a.owner; other.chance(3) {
				other.failure = atCreate
			}
			other.follow(own, a.site)
		}}
	}
	t.follow(stolen, a.site)
}

// overtakeSignIn has the owner recover just before the thief's session starts. What the library
// then does to end that session may fail. Or the thief signs in just before the passkey is removed.
func overtakeSignIn(t *task) {
	a, d := t.accounts[0], &device{synced: t.chance(2)}
	t.calm = true
	if !t.enroll(t.stealSession(a), d, nil) {
		return
	}
	a.thief.devices = append(a.thief.devices, d)
	if t.chance(3) {
		t.before = map[string]func(*task){"Delete": func(other *task) {
			other.who = a.thief
			other.signIn(d.keys[0])
		}}
		t.recoverAccount(a)
		return
	}
	t.before = map[string]func(*task){"StartSession": func(other *task) {
		other.recoverAccount(a)
		t.failure = failure{at: pick(t.Rand, []string{"", "Get", "EndSessions"}), fault: failsBefore, lasting: t.chance(2)}
	}}
	t.signIn(d.keys[0])
}

// overtakeDelete has the thief delete the passkey of a failed recovery. Once the thief's session
// has been read, the owner finishes the recovery by signing in.
func overtakeDelete(t *task) {
	a := t.accounts[0]
	t.stealSession(a)
	k := t.failRecovery(a, halfWay)
	if k == nil || !k.present {
		return
	}
	t.who, t.calm, t.before = a.thief, true, map[string]func(*task){"Authorize": func(other *task) {
		other.who = a.owner
		other.signIn(k)
	}}
	t.changeKey(a, k, "deletes", deleting, sendDelete)
}

// finishTwice has a sign-in finish a recovery that another request is still finishing. That one
// is the link's own, or an earlier sign-in.
func finishTwice(t *task) {
	a := t.accounts[0]
	overtake := map[string]func(*task){"EndSessions": func(other *task) {
		other.who = a.owner
		other.signIn(t.request.key)
	}}
	if t.chance(2) {
		t.calm, t.before = true, overtake
		t.recoverAccount(a)
	} else if k := t.failRecovery(a, halfWay); k != nil {
		t.calm, t.before = true, overtake
		t.signIn(k)
	}
}

// keepOnlyNamed enrolls a key that is not discoverable, and deletes the passkeys that are.
func keepOnlyNamed(t *task) {
	if !t.history.byName {
		return
	}
	a, d := t.accounts[0], &device{needsName: true}
	t.who, a.owner.devices = a.owner, append(a.owner.devices, d)
	t.enroll(t.signedIn(a), d, nil)
	for _, k := range where(t.keys, func(k *key) bool { return k.account == a && k.present && !k.needsName }) {
		t.changeKey(a, k, "deletes", deleting, sendDelete)
	}
}
