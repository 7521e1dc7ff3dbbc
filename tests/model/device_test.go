package model_test

import (
	"fmt"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
)

// A device keeps one passkey for each RP ID and user handle, or else any number of keys
// that are not discoverable.
type device struct {
	synced, counts bool
	needsName      bool // its keys are not discoverable, and send no user handle
	noPIN          bool // its keys are made without a PIN
	keys           []*key
}

// A key is a passkey, and what the rules know of it.
type key struct {
	*grant
	name         string
	id           []byte
	handle       string
	needsName    bool
	signer       *myaccounttest.Authenticator
	registration myaccounttest.Registration
	link         *link  // the link that it was made with, if any
	begun        moment // when its link or its enrollment's options were issued
	shared       bool   // another account has tried to enroll its credential id

	count      uint32 // the last counter that it signed, if it counts
	assertions []*request

	// These are zero while the key is only a second factor.
	earned moment // since when it may sign in alone
	wayIn  moment // since when the site also knows that it can
	hidden bool   // see standing

	rowID           string
	present         bool
	storedBy        *request
	stored, removed moment
	staffDeleted    moment // when Service.Delete removed it
	accepted        bool   // the server has told someone that it has the key
	revived         bool   // it was stored again after its removal
	finished        moment // when its recovery answered 200
	forgotten       bool   // the server has told a device to forget it
}

func (k *key) String() string { return k.name }

// storedThroughout reports whether k has been stored ever since r began.
func (k *key) storedThroughout(r *request) bool { return k.present && k.stored < r.began }

// storedDuring reports whether k has been stored at any time since r began.
func (k *key) storedDuring(r *request) bool { return k.present || k.removed > r.began }

// row returns what the store had of k when the rules last looked, or the zero value.
func (k *key) row() store.Credential {
	if i := slices.IndexFunc(k.account.rows, func(c store.Credential) bool { return c.ID == k.rowID }); i >= 0 {
		return k.account.rows[i]
	}
	return store.Credential{}
}

// pending reports whether a sign-in with k may still use up the link that made it.
func (k *key) pending() bool { return k.link != nil && !k.accepted }

// unfinished reports whether k belongs to a recovery that has not answered 200.
func (k *key) unfinished() bool {
	return k != nil && k.link != nil && k.link.recovers && k.finished == 0
}

// prompt makes a passkey on d, in place of any that d has for the same RP ID and user handle.
// It returns nil if the options exclude a passkey of d's. The id may be nil.
func (w *world) prompt(d *device, g *grant, options myaccounttest.CreationOptions, id []byte) *key {
	for _, k := range d.keys {
		if k.among(options.ExcludeCredentials) {
			return nil
		}
	}
	k := &key{grant: g, name: fmt.Sprint("key", len(w.keys)+1), id: id, handle: options.User.ID, needsName: d.needsName}
	if id == nil {
		k.id = []byte("the credential id of " + k.name)
	}
	if d.counts {
		k.count = 1
	}
	k.signer = &myaccounttest.Authenticator{CredentialID: k.id, BackupEligible: d.synced, BackupState: d.synced, SignCount: k.count, NoUserVerification: d.noPIN}
	var err error
	k.registration, err = k.signer.Create(g.account.site.origin, options)
	require.NoError(w.t, err)
	w.keys = append(w.keys, k)
	d.keys = append(where(d.keys, func(old *key) bool {
		same := !d.needsName && !old.needsName && old.account.site.rpID == options.RP.ID && old.handle == k.handle
		if same {
			w.tell("the prompt overwrites %v with %v", old, k)
		}
		return !same
	}), k)
	return k
}

// sign answers a sign-in's options. A clone repeats the counter of the last signature.
func (k *key) sign(origin string, options myaccounttest.RequestOptions, clone bool) (myaccounttest.Assertion, error) {
	if k.count > 0 && !clone {
		k.count++
	}
	k.signer.SignCount = k.count
	assertion, err := k.signer.Get(origin, options)
	if k.needsName {
		assertion.UserHandle = nil
	}
	return assertion, err
}

// discoverable returns the devices that a browser offers for a link or a sign-up.
func (p *person) discoverable() []*device {
	return where(p.devices, func(d *device) bool { return !d.needsName && !d.noPIN })
}

func (p *person) keys() (all []*key) {
	for _, d := range p.devices {
		all = append(all, where(d.keys, func(k *key) bool { return !k.forgotten })...)
	}
	return all
}
