package model_test

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/passkeys/passkeys"
)

// This file has the scripts that call Service.List and Service.Delete.

func list(t *task) { t.list(t.target()) }

func (t *task) list(a *account) (listed []passkeys.Passkey) {
	r := &request{what: fmt.Sprint("the host lists the passkeys of ", a), account: a, trouble: t.plan(1), owed: always}
	if !t.do(r, func(ctx context.Context) (err error) { listed, err = a.site.service.List(ctx, a.id); return err }) {
		return nil
	}
	for _, k := range t.keys {
		if k.account == a && k.storedThroughout(r) && !slices.ContainsFunc(listed, k.is) {
			t.broke(1, "%v, and %v is missing", r, k)
		}
	}
	for i, p := range listed {
		k, row := t.keyOf(a, p), p.Credential
		row.UserID = a.innerID()
		switch {
		case k == nil || !k.storedDuring(r) || p.UserID != a.id:
			t.broke(4, "%v, and gets one that the user does not have", r)
			return nil
		case p.Use != passkeys.AsPasskey && k.wayIn.before(r):
			t.broke(1, "%v, and %v is called a second factor", r, k)
		case p.Use == passkeys.AsPasskey && k.wayIn == 0 && k.stored < r.began:
			t.broke(6, "%v, and the second factor %v is called a passkey", r, k)
		case !r.waited && (len(listed) != len(a.rows) || !reflect.DeepEqual(row, a.rows[i])):
			t.broke(1, "%v, and %v is not as it is stored", r, k)
		}
	}
	return listed
}

func (k *key) is(p passkeys.Passkey) bool { return slices.Equal(k.id, p.CredentialID) }

func (w *world) keyOf(a *account, p passkeys.Passkey) *key {
	for _, k := range slices.Backward(w.keys) {
		if k.account == a && k.is(p) && k.stored != 0 {
			return k
		}
	}
	return nil
}

// listAndImport must change nothing, even if a passkey is used or removed in between. Only a
// store that remembers no removals takes such a passkey back.
func listAndImport(t *task) {
	a := t.target()
	for _, p := range t.list(a) {
		k := t.keyOf(a, p)
		t.dawdle()
		r := &request{what: fmt.Sprintf("the host imports the listed %v for %v", k, a), purpose: importing, account: a, key: k, trouble: t.plan(3)}
		r.brings = t.standingOf(p.Credential, !p.UserVerified && !p.BackupEligible)
		r.owed = func() bool { return k.storedThroughout(r) || !k.shared && !a.held(r) }
		t.do(r, func(ctx context.Context) error { return a.site.service.Import(ctx, p.Credential, p.Use) })
	}
}

func revoke(t *task) {
	a, anyones := t.target(), t.chance(4)
	k := recent(t.Rand, where(t.keys, func(k *key) bool { return k.stored != 0 && (anyones || k.present && k.account == a) }))
	if k == nil {
		return
	}
	r := &request{what: fmt.Sprintf("the host deletes %v for %v", k, a), purpose: revoking, account: a, key: k, trouble: t.plan(2)}
	if k.account != a {
		r.barred = &breach{4, "the host deleted a passkey under another user's id"}
	}
	r.owed = func() bool { return k.present && k.removed == 0 }
	t.do(r, func(ctx context.Context) error { return a.site.service.Delete(ctx, a.id, k.rowID) })
}
