package model_test

import (
	"slices"

	"github.com/passkeys/passkeys/store"
)

// This file follows a second factor until it has earned the right to sign in alone.

// A standing is what a key may do when it is stored. The zero value is a passkey's.
type standing struct {
	unproven bool // it was enrolled without a PIN, or imported AsSecondFactor
	hidden   bool // its record says that it needs a name, and the site asks for none
}

func (w *world) standingOf(c store.Credential, unproven bool) standing {
	return standing{unproven, !w.history.byName && c.Discoverable != nil && !*c.Discoverable}
}

func (k *key) begin(s standing, now moment) {
	k.earned, k.wayIn, k.hidden = 0, 0, s.hidden
	if !s.unproven {
		k.earn(now)
	}
}

func (k *key) earn(now moment) {
	if k.earned == 0 {
		k.earned = now
	}
	if k.wayIn == 0 && !k.hidden {
		k.wayIn = now
	}
}

// sawUsed notes that the sign-in r has been saved.
func (w *world) sawUsed(r *request) {
	switch k := r.key; {
	case r.step == afterPassword && r.proves:
		k.earn(w.now)
	case r.step == alone && k.earned != 0:
		k.hidden = false
		k.earn(w.now)
	}
}

func (w *world) hasWayIn(a *account) bool {
	return slices.ContainsFunc(w.keys, func(k *key) bool { return k.account == a && k.wayIn != 0 && k.row().ID != "" })
}

func setPIN(t *task) { t.withKey(t.setPIN) }

func (t *task) setPIN(k *key) {
	if k.signer.NoUserVerification {
		k.signer.NoUserVerification = false
		t.tell("%s gives %v a PIN", t.who.name, k)
	}
}

// trySecondFactor uses a key that has not earned its place, in a few ways one after another.
func trySecondFactor(t *task) {
	a := t.cast()
	k := pick(t.Rand, where(t.who.keys(), func(k *key) bool { return k.present && k.earned == 0 }))
	if k == nil {
		row := t.newOldRow(a, t.who, true)
		t.importRow(row)
		k = row.key
	}
	for range 3 {
		pick(t.Rand, []func(*key){t.setPIN, t.secondStep, t.secondStep, t.confirm, func(k *key) { t.signIn(k) }})(k)
	}
}
