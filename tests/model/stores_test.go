package model_test

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A whole store has every ability that a wrapper here knows of.
type whole interface {
	passkeys.Store
	store.Removals
	store.Claimer
	store.Links
}

// A backend gives each history an empty store. The *sql.DB is nil for memstore.
type backend struct {
	name string
	open func(*testing.T) (whole, *sql.DB)
}

func newBackend(t *testing.T, name string) backend {
	if name == "memstore" {
		return backend{name, func(*testing.T) (whole, *sql.DB) { return memstore.New(), nil }}
	}
	d := testdb.New(t, name)
	switch name { // No history crashes the database, so none needs to wait for its disk.
	case "sqlite":
		d = d.With("_pragma", "synchronous(off)")
	case "postgres":
		d = d.With("synchronous_commit", "off")
	}
	d.Store(t)
	return backend{name, func(t *testing.T) (whole, *sql.DB) {
		db := d.Open(t) // A pool's goroutines must be on the history's own clock.
		for _, table := range []string{"credentials", "challenges", "removals"} {
			_, err := db.ExecContext(t.Context(), "DELETE FROM passkeys_"+table)
			require.NoError(t, err)
		}
		return sqlstore.New(db, d.Dialect), db
	}}
}

// A wrapper is what a host puts between the library and one of our stores.
type wrapper struct {
	name    string
	tenants bool // it puts a prefix before user ids
	basic   bool // it hides the optional abilities, such as links, epochs and removals
	wrap    func(next whole, prefix string) passkeys.Store
}

var wrappers = []wrapper{
	{name: "bare", wrap: func(next whole, _ string) passkeys.Store { return next }},
	{name: "behind a decorator", basic: true, wrap: func(next whole, _ string) passkeys.Store {
		return struct{ passkeys.Store }{next}
	}},
	{name: "behind a tenant wrapper", tenants: true, wrap: func(next whole, prefix string) passkeys.Store {
		return tenant{earlyTenant{next, prefix}}
	}},
	{name: "behind a tenant wrapper for the second release", tenants: true, wrap: func(next whole, prefix string) passkeys.Store {
		return earlyTenant{next, prefix}
	}},
}

// An earlyTenant changes user ids only in the methods of store.Credentials.
type earlyTenant struct {
	whole
	prefix string
}

func (s earlyTenant) own(c store.Credential, err error) (store.Credential, error) {
	if err != nil {
		return c, err
	}
	var ours bool
	if c.UserID, ours = strings.CutPrefix(c.UserID, s.prefix); !ours {
		return store.Credential{}, store.ErrNotFound
	}
	return c, nil
}

func (s earlyTenant) Create(ctx context.Context, c store.Credential, limit int) error {
	c.UserID = s.prefix + c.UserID
	return s.whole.Create(ctx, c, limit)
}

func (s earlyTenant) List(ctx context.Context, userID string) ([]store.Credential, error) {
	all, err := s.whole.List(ctx, s.prefix+userID)
	for i := range all {
		all[i].UserID = userID
	}
	return all, err
}

func (s earlyTenant) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return s.own(s.whole.Get(ctx, s.prefix+userID, id))
}

func (s earlyTenant) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return s.own(s.whole.Find(ctx, credentialID))
}

func (s earlyTenant) Update(ctx context.Context, c store.Credential) error {
	c.UserID = s.prefix + c.UserID
	return s.whole.Update(ctx, c)
}

func (s earlyTenant) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return s.whole.Delete(ctx, s.prefix+userID, id, keepLast)
}

// A tenant also keeps its epochs and links apart.
type tenant struct{ earlyTenant }

func (s tenant) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	return s.whole.Epoch(ctx, rpID, s.prefix+userID)
}

func (s tenant) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return s.whole.SwapEpoch(ctx, rpID, s.prefix+userID, old, next)
}

func (s tenant) linkKey(key string) string {
	sum := sha256.Sum256([]byte(s.prefix + key))
	return hex.EncodeToString(sum[:20])
}

func (s tenant) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.whole.PutLink(ctx, s.linkKey(key), value, expires)
}

func (s tenant) GetLink(ctx context.Context, key string) ([]byte, error) {
	return s.whole.GetLink(ctx, s.linkKey(key))
}
