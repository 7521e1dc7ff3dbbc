package storetest

import (
	"bytes"
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Credentials checks s, with a named subtest for each rule.
func Credentials(t *testing.T, s store.Credentials) {
	t.Helper()
	run(t, s, []rule{
		{"RoundTrip", suite.roundTrip},
		{"NotFound", suite.notFound},
		{"FailureIsNoAnswer", suite.failureIsNoAnswer},
		{"OldestFirst", suite.oldestFirst},
		{"Duplicates", suite.duplicates},
		{"Limit", suite.limit},
		{"OnlyTheOwner", suite.onlyTheOwner},
		{"ExactIDs", suite.exactIDs},
		{"ExactUserIDs", suite.exactUserIDs},
		{"ExactCredentialIDs", suite.exactCredentialIDs},
		{"Update", suite.update},
		{"Delete", suite.delete},
		{"SharesNoMemory", suite.sharesNoMemory},
		{"LimitIsAtomic", suite.limitIsAtomic},
		{"UniquenessIsAtomic", suite.uniquenessIsAtomic},
		{"UpdateIsAtomic", suite.updateIsAtomic},
		{"KeepLastIsAtomic", suite.keepLastIsAtomic},
	})
}

type rule struct {
	name  string
	check func(suite)
}

func run(t *testing.T, s store.Credentials, rules []rule) {
	t.Helper()
	supplied := map[string]bool{}
	for _, rule := range rules {
		t.Run(rule.name, func(t *testing.T) { rule.check(suite{t, s, supplied}) })
	}
}

type suite struct {
	*testing.T
	store    store.Credentials
	supplied map[string]bool // the ids that the store's NewTestUser has returned
}

// credential returns a new credential, which is deleted when the subtest ends.
func (s suite) credential(userID string, edits ...func(*store.Credential)) store.Credential {
	created := time.Date(2026, 3, 29, 1, 30, 4, 123456000, time.UTC)
	c := store.Credential{
		ID: store.NewID(), UserID: userID, UserHandle: randomBytes(32),
		CredentialID: randomBytes(16), PublicKey: randomBytes(77),
		Transports: []string{"usb", "nfc"}, CreatedAt: created, UpdatedAt: created,
	}
	for _, edit := range edits {
		edit(&c)
	}
	s.Cleanup(func() { _ = s.store.Delete(context.Background(), c.UserID, c.ID, false) })
	return c
}

func (s suite) create(userID string, edits ...func(*store.Credential)) store.Credential {
	s.Helper()
	c := s.credential(userID, edits...)
	wantErr(s.T, "Create", s.store.Create(s.Context(), c, 0), nil)
	return c
}

// holds checks that the user has exactly these credentials, by every way to read.
func (s suite) holds(userID string, want ...store.Credential) {
	s.Helper()
	list, err := s.store.List(s.Context(), userID)
	wantErr(s.T, "List", err, nil)
	wantCount(s.T, "credentials listed", len(list), len(want))
	for i, c := range want {
		s.same("List", list[i], c)
		got, err := s.store.Get(s.Context(), userID, c.ID)
		wantErr(s.T, "Get", err, nil)
		s.same("Get", got, c)
		got, err = s.store.Find(s.Context(), c.CredentialID)
		wantErr(s.T, "Find", err, nil)
		s.same("Find", got, c)
	}
}

func (s suite) same(what string, got, want store.Credential) {
	s.Helper()
	for _, c := range []*store.Credential{&got, &want} {
		c.CreatedAt, c.UpdatedAt, c.LastUsedAt = c.CreatedAt.UTC(), c.UpdatedAt.UTC(), c.LastUsedAt.UTC()
		if len(c.Transports) == 0 {
			c.Transports = nil
		}
	}
	if !reflect.DeepEqual(got, want) {
		s.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// unreachable checks that no method finds c by its UserID and ID.
func (s suite) unreachable(c store.Credential) {
	s.Helper()
	_, err := s.store.Get(s.Context(), c.UserID, c.ID)
	wantErr(s.T, "Get", err, store.ErrNotFound)
	wantErr(s.T, "Update", s.store.Update(s.Context(), c), store.ErrNotFound)
	wantErr(s.T, "Delete with keepLast", s.store.Delete(s.Context(), c.UserID, c.ID, true), store.ErrNotFound)
	wantErr(s.T, "Delete", s.store.Delete(s.Context(), c.UserID, c.ID, false), store.ErrNotFound)
}

// fill gives every field that Update writes an awkward value.
func fill(c *store.Credential) {
	c.SignCount = math.MaxUint32
	c.UserVerified, c.BackupEligible, c.BackupState, c.Attested, c.DeviceBoundOnly = true, true, true, true, true
	c.AAGUID = store.AAGUID(append(randomBytes(15), 0))
	c.Transports = []string{"internal", "hybrid", "smart-card"}
	c.AttestationFormat = "android-safetynet"
	c.Name, c.Nickname = `Clé '"; -- \ 🔑 `, strings.Repeat("🗝", 128)
	c.UpdatedAt = time.Date(2040, 1, 1, 0, 0, 0, 1000, time.FixedZone("", 5*3600+45*60))
	c.LastUsedAt = time.Date(2026, 10, 25, 2, 30, 0, 999999000, time.FixedZone("", -8*3600))
}

func (s suite) roundTrip() {
	largest := s.create(s.longestUser(), fill, func(c *store.Credential) {
		c.ID, c.Name, c.Revision = c.ID+strings.Repeat("i", 64-len(c.ID)), strings.Repeat("n", 1024), 1<<40
		c.UserHandle, c.CredentialID, c.PublicKey = randomBytes(64), randomBytes(1023), randomBytes(4096)
	})
	s.holds(largest.UserID, largest)

	for _, edit := range []func(*store.Credential){
		func(c *store.Credential) { c.Transports = nil },
		func(c *store.Credential) { c.UserVerified = true },
		func(c *store.Credential) { c.BackupEligible = true },
		func(c *store.Credential) { c.BackupState = true },
		func(c *store.Credential) { c.Attested = true },
		func(c *store.Credential) { c.DeviceBoundOnly = true },
	} {
		c := s.create(s.newUser(), edit)
		s.holds(c.UserID, c)
	}
}

func (s suite) notFound() {
	c := s.credential(s.newUser())
	s.holds(c.UserID)
	_, err := s.store.Find(s.Context(), c.CredentialID)
	wantErr(s.T, "Find", err, store.ErrNotFound)
	for _, c.ID = range []string{c.ID, "nul\x00", "\xff\xfe", "%", "' OR ''='"} {
		s.unreachable(c)
	}
}

// failureIsNoAnswer checks that a store that fails does not return ErrNotFound, because the
// user would be told that their passkey is gone. A store may also ignore the cancelled
// context and succeed.
func (s suite) failureIsNoAnswer() {
	c := s.create(s.newUser())
	ended, cancel := context.WithCancel(s.Context())
	cancel()
	_, getErr := s.store.Get(ended, c.UserID, c.ID)
	_, findErr := s.store.Find(ended, c.CredentialID)
	list, listErr := s.store.List(ended, c.UserID)
	if errors.Is(errors.Join(getErr, findErr, listErr), store.ErrNotFound) || listErr == nil && len(list) != 1 {
		s.Fatalf("with a cancelled context: Get: %v; Find: %v; List: %d, %v; want the credential or a failure", getErr, findErr, len(list), listErr)
	}
}

func (s suite) oldestFirst() {
	user := s.newUser()
	var want []store.Credential
	for range 6 {
		want = append(want, s.create(user))
	}
	imported := s.create(user, func(c *store.Credential) { c.CreatedAt = c.CreatedAt.AddDate(-1, 0, 0) })
	wantErr(s.T, "Update", s.store.Update(s.Context(), want[0]), nil)
	want[0].Revision++
	s.holds(user, append([]store.Credential{imported}, want...)...)
}

func (s suite) duplicates() {
	first, other := s.create(s.newUser()), s.newUser()
	for _, user := range []string{first.UserID, other} {
		again := s.credential(user, func(c *store.Credential) { c.CredentialID = first.CredentialID })
		wantErr(s.T, "Create with a used CredentialID", s.store.Create(s.Context(), again, 0), store.ErrDuplicate)
		again = s.credential(user, func(c *store.Credential) { c.ID = first.ID })
		wantErr(s.T, "Create with a used ID", s.store.Create(s.Context(), again, 0), store.ErrDuplicate)
	}
	s.holds(first.UserID, first)
	s.holds(other)
}

func (s suite) limit() {
	s.create(s.newUser()) // other users do not count
	user := s.newUser()
	first, second, third := s.create(user), s.credential(user), s.credential(user)
	wantErr(s.T, "Create under the limit", s.store.Create(s.Context(), second, 2), nil)
	wantErr(s.T, "Create at the limit", s.store.Create(s.Context(), third, 2), store.ErrLimit)
	wantErr(s.T, "Create over the limit", s.store.Create(s.Context(), third, 1), store.ErrLimit)
	s.holds(user, first, second)
	wantErr(s.T, "Create with a negative limit", s.store.Create(s.Context(), third, -1), nil)
	s.holds(user, first, second, third)
}

func (s suite) onlyTheOwner() {
	theirs, mine := s.create(s.newUser()), s.create(s.newUser())
	stolen := theirs
	stolen.UserID = mine.UserID
	s.unreachable(stolen)
	s.holds(theirs.UserID, theirs)
	s.holds(mine.UserID, mine)
}

func (s suite) exactIDs() {
	c := s.create(s.newUser())
	near := c
	for _, near.ID = range []string{strings.ToUpper(c.ID), c.ID + " ", c.ID + "\x00", c.ID[:19]} {
		s.unreachable(near)
	}
	twin := s.create(c.UserID, func(twin *store.Credential) { twin.ID = strings.ToUpper(c.ID) })
	s.holds(c.UserID, c, twin)
}

func (s suite) exactUserIDs() {
	if _, ok := s.store.(Users); ok {
		s.Skip("this rule needs user ids that differ only in case, accents or spaces, and the store supplies its own")
	}
	stem := s.newUser()
	var all []store.Credential
	for _, suffix := range []string{"e", "E", "é", "e\u0301", "e ", "🔑", "🗝", "%"} {
		c := s.credential(stem + suffix)
		wantErr(s.T, "Create for a user with a similar id", s.store.Create(s.Context(), c, 1), nil)
		all = append(all, c)
	}
	for _, c := range all[1:] {
		c.UserID = all[0].UserID
		s.unreachable(c)
	}
	for _, c := range all {
		s.holds(c.UserID, c)
	}
}

func (s suite) exactCredentialIDs() {
	user, stem := s.newUser(), randomBytes(1022)
	var all []store.Credential
	for _, last := range []string{"", "\x00", " ", "a", "A", "\xff"} {
		all = append(all, s.create(user, func(c *store.Credential) { c.CredentialID = slices.Concat(stem, []byte(last)) }))
	}
	s.holds(user, all...)
}

func (s suite) update() {
	old := s.create(s.newUser())
	bystander := s.create(old.UserID)
	want := old
	fill(&want)

	sent := want
	sent.UserHandle, sent.CredentialID, sent.PublicKey, sent.CreatedAt = randomBytes(8), randomBytes(8), randomBytes(8), time.Now()
	wantErr(s.T, "Update", s.store.Update(s.Context(), sent), nil)
	want.Revision++
	s.holds(old.UserID, want, bystander)

	wantErr(s.T, "Update of a stale copy", s.store.Update(s.Context(), old), store.ErrConflict)
	s.holds(old.UserID, want, bystander)

	old.Revision = want.Revision
	wantErr(s.T, "Update back to zero values", s.store.Update(s.Context(), old), nil)
	old.Revision++
	s.holds(old.UserID, old, bystander)
}

func (s suite) delete() {
	user := s.newUser()
	first, last := s.create(user), s.create(user)
	wantErr(s.T, "Delete of one of two", s.store.Delete(s.Context(), user, first.ID, true), nil)
	s.unreachable(first)
	_, err := s.store.Find(s.Context(), first.CredentialID)
	wantErr(s.T, "Find after Delete", err, store.ErrNotFound)

	wantErr(s.T, "Delete of the last with keepLast", s.store.Delete(s.Context(), user, last.ID, true), store.ErrLast)
	s.holds(user, last)
	wantErr(s.T, "Delete of the last", s.store.Delete(s.Context(), user, last.ID, false), nil)
	s.holds(user)
	s.holds(user, s.create(user, func(c *store.Credential) { c.CredentialID = first.CredentialID }))
}

func (s suite) sharesNoMemory() {
	sent := s.create(s.newUser())
	want := sent
	want.UserHandle, want.CredentialID = bytes.Clone(sent.UserHandle), bytes.Clone(sent.CredentialID)
	want.PublicKey, want.Transports = bytes.Clone(sent.PublicKey), slices.Clone(sent.Transports)

	list, err := s.store.List(s.Context(), want.UserID)
	wantErr(s.T, "List", err, nil)
	got, err := s.store.Get(s.Context(), want.UserID, want.ID)
	wantErr(s.T, "Get", err, nil)
	found, err := s.store.Find(s.Context(), want.CredentialID)
	wantErr(s.T, "Find", err, nil)
	for _, c := range append(list, sent, got, found) {
		clear(c.UserHandle)
		clear(c.CredentialID)
		clear(c.PublicKey)
		clear(c.Transports)
	}
	s.holds(want.UserID, want)
}
