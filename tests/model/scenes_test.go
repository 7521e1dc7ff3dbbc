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

// disableHalfRecovered has a disabled user sign in with the passkey of a recovery that failed.
func disableHalfRecovered(t *task) {
	a := t.accounts[0]
	t.calm = true
	l := t.issue(a, true)
	if l == nil {
		return
	}
	t.who, t.failAt = a.owner, "EndSessions"
	k := t.follow(l, a.site).key
	if t.calm, t.failAt = false, ""; k != nil {
		t.setDisabled(a, true)
		t.signIn(k)
		t.setDisabled(a, false)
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
