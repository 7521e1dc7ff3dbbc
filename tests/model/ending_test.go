package model_test

// ending runs when every request has ended and the faults have stopped. It tries through the
// handlers what the rules have so far only read in the store.
func ending(t *task) {
	t.tell("the faults stop")
	for _, a := range where(t.accounts, func(a *account) bool { return a.exists }) {
		t.who = a.thief
		for _, l := range a.links {
			if l.revoked() || l.spent() != nil || !l.fits(a.profile()) {
				t.follow(l, a.site)
			}
		}
		for _, k := range t.keys {
			if k.account == a && k.stored != 0 && !k.unfinished() {
				k.signer.NoUserVerification = false // Whoever finds a key can give it a PIN.
				t.signIn(k)
			}
		}
		// An account that nothing has happened to tells nothing, unless a neighbour's reset has reached it.
		if a.id == t.accounts[0].id || a.lastStored != 0 || len(a.resets) > 0 {
			t.getBackIn(a)
		}
	}
}

// getBackIn checks that the owner can sign in or finish a recovery, and can then enroll.
func (t *task) getBackIn(a *account) {
	t.who = a.owner
	var s *session
	if k := pick(t.Rand, where(a.owner.keys(), func(k *key) bool { return k.present && k.earned != 0 })); k != nil {
		s = t.signIn(k).session
	}
	if a.heldNow(t.world) && t.chance(2) {
		t.pass(lapse)
	}
	switch {
	case s == nil && t.history.wrapper.basic:
		s = t.password(a)
	case s == nil || a.heldNow(t.world):
		if l := t.issue(a, true); l != nil {
			t.who = a.owner
			s = t.follow(l, a.site).session
		}
	}
	if s == nil || !t.enroll(s, &device{}, nil) {
		t.broke(3, "%s cannot get in and enroll", a.owner.name)
	}
}
