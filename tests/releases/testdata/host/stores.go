package main

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"database/sql"
	"io/fs"
	"net/http"
	"time"

	_ "modernc.org/sqlite"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// An ownStore has only the first release's methods, and columns for only its fields.
type ownStore struct{ fullStore }

func columns(c store.Credential) store.Credential {
	return store.Credential{
		ID: c.ID, UserID: c.UserID, UserHandle: c.UserHandle, CredentialID: c.CredentialID, PublicKey: c.PublicKey, SignCount: c.SignCount,
		UserVerified: c.UserVerified, BackupEligible: c.BackupEligible, BackupState: c.BackupState, AAGUID: c.AAGUID, Transports: c.Transports,
		AttestationFormat: c.AttestationFormat, Attested: c.Attested, DeviceBoundOnly: c.DeviceBoundOnly, Name: c.Name, Nickname: c.Nickname,
		CreatedAt: c.CreatedAt, UpdatedAt: c.UpdatedAt, LastUsedAt: c.LastUsedAt, Revision: c.Revision,
	}
}

func (s ownStore) Create(ctx context.Context, c store.Credential, limit int) error {
	return s.fullStore.Create(ctx, columns(c), limit)
}

func (s ownStore) Update(ctx context.Context, c store.Credential) error {
	return s.fullStore.Update(ctx, columns(c))
}

// An encryptingStore embeds the library's, and so gains whatever methods that one gains.
type encryptingStore struct {
	*sqlstore.Store
	aead cipher.AEAD
}

func (s encryptingStore) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.Store.Put(ctx, key, s.aead.Seal(nil, nil, value, nil), expires)
}

func (s encryptingStore) Take(ctx context.Context, key string) ([]byte, error) {
	sealed, err := s.Store.Take(ctx, key)
	if err != nil {
		return nil, err
	}
	return s.aead.Open(nil, nil, sealed, nil)
}

func newDB() *sql.DB {
	db := must(sql.Open("sqlite", ":memory:"))
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	return db
}

func newSQLStore() *sqlstore.Store { return migrated(newDB()) }

func migrated(db *sql.DB) *sqlstore.Store {
	s := sqlstore.New(db, sqlstore.SQLite)
	must(0, s.Migrate(ctx))
	return s
}

func stores() {
	aead := must(cipher.NewGCMWithRandomNonce(must(aes.NewCipher(make([]byte, 32)))))
	for name, s := range map[string]fullStore{
		"memstore": memstore.New(), "sqlstore": newSQLStore(), "own store": ownStore{memstore.New()}, "encrypting store": encryptingStore{newSQLStore(), aead},
	} {
		client, k := newApp(s).client(), &key{}
		id := must(client.Enroll(ctx, k)).ID
		observe(name+" sign-in", outcome(client.SignIn(ctx, k)))
		if options, err := client.SignInOptions(ctx); err == nil {
			assertion := must(k.Get(origin, options))
			if client.Verify(ctx, assertion) == nil {
				observe(name+" replay", outcome(client.Verify(ctx, assertion)))
			}
		}
		observe(name+" rename", must(client.Rename(ctx, id, "Laptop")).Nickname)
		observe(name+" delete", outcome(client.Delete(ctx, id)))
		observe(name+" list", len(must(client.List(ctx))))
		observe(name+" signs in after the delete", client.SignIn(ctx, k) == nil)
	}
}

func counters() {
	for name, k := range map[string]*key{"synced": {SignCount: 10, BackupEligible: true, BackupState: true}, "device-bound": {SignCount: 10}} {
		client := newApp(memstore.New()).client()
		must(client.Enroll(ctx, k))
		must(0, client.SignIn(ctx, k))
		k.SignCount = 3
		observe("sign-in with a "+name+" passkey whose counter went back", outcome(client.SignIn(ctx, k)))
	}
}

func keepLast() {
	client := newApp(memstore.New(), func(c *myaccount.Config) {
		c.UserVerification = "preferred"
		c.KeepLast = func(*http.Request, myaccount.User) (bool, error) { return true, nil }
	}).client()
	id := must(client.Enroll(ctx, &key{})).ID
	observe("deleting the only passkey", outcome(client.Delete(ctx, id)))
	must(client.Enroll(ctx, &key{NoUserVerification: true}))
	observe("deleting a passkey beside a key without a PIN", outcome(client.Delete(ctx, id)))
}

func twoSites() {
	s := memstore.New()
	must(newApp(s).client().Enroll(ctx, &key{}))
	other := newApp(s, func(c *myaccount.Config) {
		c.RelyingParty = myaccount.RelyingParty{ID: "shop.example", Origins: []string{"https://shop.example"}}
	})
	observe("passkeys that another RP ID lists", len(must(other.client().List(ctx))))
	must(0, other.account.DeleteAll(ctx, "ada"))
	observe("passkeys left after another RP ID's DeleteAll", len(must(s.List(ctx, "ada"))))
}

// schemaFiles applies SQLite's files as a host's own migration tool would, after Migrate.
func schemaFiles() {
	db, files := newDB(), sqlstore.SQLite.Schema()
	must(0, sqlstore.New(db, sqlstore.SQLite).Migrate(ctx))
	result := "ok"
	for _, file := range must(fs.ReadDir(files, ".")) {
		if _, err := db.ExecContext(ctx, string(must(fs.ReadFile(files, file.Name())))); err != nil {
			result = "an error"
		}
	}
	observe("applying SQLite's schema files again", result)
}
