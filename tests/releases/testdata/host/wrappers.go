//go:build second

package main

import (
	"context"
	"database/sql"
	"strings"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// closeAccount removes ada's passkeys in a transaction, and returns how many there were.
func closeAccount(db *sql.DB, s *sqlstore.Store, rpID string) int {
	tx := must(db.BeginTx(ctx, nil))
	removed := must(s.DeleteAllTx(ctx, tx, rpID, "ada"))
	must(0, tx.Commit())
	return len(removed)
}

// beginEnrollment starts an enrollment, and returns a function that finishes it and says how that ended.
func beginEnrollment(client *myaccounttest.Client, k *key) (finish func() string) {
	registration := must(k.Create(origin, must(client.Start(ctx))))
	return func() string {
		_, err := client.Create(ctx, registration)
		return outcome(err)
	}
}

func enroll(client *myaccounttest.Client, k *key) string {
	_, err := client.Enroll(ctx, k)
	return outcome(err)
}

// decorator hides the store's optional interfaces from the handlers, as one that logs or measures does.
func decorator() {
	for name, rpID := range map[string]string{"decorator, one site": "app.example", "decorator, every site": ""} {
		db := newDB()
		s := migrated(db)
		client, old := clientOf(newService(origin, struct{ passkeys.Store }{s}, nil)), &key{}
		must(client.Enroll(ctx, old))
		observe(name+" DeleteAllTx", closeAccount(db, s, rpID))
		observe(name+" signs in after DeleteAllTx", client.SignIn(ctx, old) == nil)
		observe(name+" enrollment after DeleteAllTx", enroll(client, &key{}))
	}
}

// A tenantStore keeps tenants apart by a prefix on user ids. It overrides only the methods
// that took a user id in the second release, and gains the later ones unchanged.
type tenantStore struct {
	*sqlstore.Store
	prefix string
}

func (s tenantStore) own(c store.Credential, err error) (store.Credential, error) {
	var ours bool
	if c.UserID, ours = strings.CutPrefix(c.UserID, s.prefix); err == nil && !ours {
		return store.Credential{}, store.ErrNotFound
	}
	return c, err
}

func (s tenantStore) Create(ctx context.Context, c store.Credential, limit int) error {
	c.UserID = s.prefix + c.UserID
	return s.Store.Create(ctx, c, limit)
}

func (s tenantStore) List(ctx context.Context, userID string) ([]store.Credential, error) {
	all, err := s.Store.List(ctx, s.prefix+userID)
	for i := range all {
		all[i].UserID = userID
	}
	return all, err
}

func (s tenantStore) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return s.own(s.Store.Get(ctx, s.prefix+userID, id))
}

func (s tenantStore) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return s.own(s.Store.Find(ctx, credentialID))
}

func (s tenantStore) Update(ctx context.Context, c store.Credential) error {
	c.UserID = s.prefix + c.UserID
	return s.Store.Update(ctx, c)
}

func (s tenantStore) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return s.Store.Delete(ctx, s.prefix+userID, id, keepLast)
}

// secondReleaseTenants has two tenants, each with a user whose id is ada.
func secondReleaseTenants() {
	const name = "second release's tenant wrapper"
	s := newSQLStore()
	acme := newService(origin, tenantStore{s, "acme/"}, nil)
	ours, theirs := clientOf(acme), clientOf(newService(origin, tenantStore{s, "globex/"}, nil))
	ourKey, theirKey := &key{}, &key{}
	must(ours.Enroll(ctx, ourKey))
	must(theirs.Enroll(ctx, theirKey))
	observe(name+" signs in at another tenant", theirs.SignIn(ctx, ourKey) == nil)

	finish := beginEnrollment(theirs, &key{})
	must(0, acme.DeleteAll(ctx, "ada"))
	observe(name+" enrollment across another tenant's DeleteAll", finish())
	observe(name+" sign-in after another tenant's DeleteAll", outcome(theirs.SignIn(ctx, theirKey)))
	observe(name+" signs in after DeleteAll", ours.SignIn(ctx, ourKey) == nil)
	observe(name+" enrollment after DeleteAll", enroll(ours, &key{}))
}
