package model_test

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A whole store has every ability that a wrapper here knows of.
type whole = apptest.Full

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
		return apptest.Tenant{EarlyTenant: apptest.EarlyTenant{Full: next, Prefix: prefix}}
	}},
	{name: "behind a tenant wrapper for the second release", tenants: true, wrap: func(next whole, prefix string) passkeys.Store {
		return apptest.EarlyTenant{Full: next, Prefix: prefix}
	}},
}
