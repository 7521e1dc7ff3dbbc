package model_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
)

// This file has the scripts that bring keys in from the host's earlier code.

// An oldRow is what the host passes to Import for a key that its earlier code enrolled.
type oldRow struct {
	passkeys.Passkey
	key   *key
	shape string
}

// newOldRow makes a key on a new device of p's. Its row has few fields or many, as apps differ.
func (t *task) newOldRow(a *account, p *person, secondFactor bool) *oldRow {
	d := &device{counts: t.chance(2), needsName: t.history.byName && t.chance(2), noPIN: secondFactor && t.history.noPINs && t.chance(2)}
	d.synced = !d.counts && !d.noPIN && t.chance(2)
	p.devices = append(p.devices, d)
	handle := []byte("legacy " + a.String())
	var options myaccounttest.CreationOptions
	options.RP.ID, options.User.ID = a.site.rpID, base64.RawURLEncoding.EncodeToString(handle)
	k := t.prompt(d, &grant{a, 1}, options, nil)

	row := &oldRow{key: k, shape: "a bare row"}
	row.Use, row.UserID, row.CredentialID, row.UserHandle, row.BackupEligible = passkeys.AsPasskey, a.id, k.id, handle, d.synced
	_, row.PublicKey, _ = bytes.Cut(k.registration.Attestation, k.id) // The key comes last, right after the id.
	if !t.chance(3) {
		row.ID, row.shape = store.NewID(), "a full row with an ID from NewID"
		if t.chance(2) {
			row.ID, row.shape = fmt.Sprint(16+len(t.keys)), "a full row with the app's own ID"
		}
		row.RPID, row.Name, row.UserVerified = a.site.rpID, "Old key", !d.noPIN
		row.CreatedAt = time.Now().Add(-24 * time.Hour).UTC().Truncate(time.Microsecond)
		row.UpdatedAt = row.CreatedAt
		row.Transports = pick(t.Rand, [][]string{nil, {"usb"}, {""}}) // The last is an empty column, split at commas.
	}
	if d.needsName {
		row.UserHandle, row.Discoverable = nil, new(false)
	}
	if secondFactor {
		row.Use, row.shape = passkeys.AsSecondFactor, row.shape+", AsSecondFactor"
		if t.chance(2) { // That stops no client from sending the key's id and handle.
			row.Discoverable, row.shape = new(false), row.shape+", not discoverable"
		}
	}
	a.legacy = append(a.legacy, row)
	return row
}

func importKey(t *task) {
	a := t.target()
	if len(a.legacy) == 0 || t.chance(4) {
		t.newOldRow(a, pick(t.Rand, []*person{a.owner, a.thief}), t.chance(3))
	}
	t.importRow(pick(t.Rand, a.legacy))
}

func (t *task) importRow(row *oldRow) {
	k, a, who := row.key, row.key.account, t.who
	r := &request{what: fmt.Sprintf("the host imports %v for %v (%s)", k, a, row.shape), purpose: importing, account: a, key: k, trouble: t.plan(9)}
	r.brings = t.standingOf(row.Credential, row.Use == passkeys.AsSecondFactor)
	r.owed = func() bool { return !k.shared && !a.held(r) }
	t.who = nil
	t.do(r, func(ctx context.Context) error { return a.site.service.Import(ctx, row.Credential, row.Use) })
	t.who = who
}
