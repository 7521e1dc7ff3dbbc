package sqlstore_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestMySQLWithoutAutocommitIsRefused(t *testing.T) {
	d := testdb.New(t, "mysql")
	d.Store(t)
	require.ErrorContains(t, sqlstore.New(d.With("autocommit", "0").Open(t), d.Dialect).Migrate(t.Context()), "add autocommit=1")
}

func TestPrivateInMemoryDatabasesAreRefused(t *testing.T) {
	for _, dsn := range []string{":memory:", "file::memory:", "file:app?mode=memory", ""} {
		db := testdb.Database{Dialect: sqlstore.SQLite, Driver: "sqlite", DSN: dsn}.Open(t)
		s := sqlstore.New(db, sqlstore.SQLite)
		require.ErrorContains(t, s.Migrate(t.Context()), "SetMaxOpenConns(1)", dsn)
		db.SetMaxOpenConns(1)
		require.NoError(t, s.Migrate(t.Context()))
		requireWorks(t, s)
	}
	requireWorks(t, testdb.Database{Dialect: sqlstore.SQLite, Driver: "sqlite", DSN: "file:shared?mode=memory&cache=shared"}.Store(t))
}

func TestReadOnlyDatabaseIsRefused(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		d.Store(t)
		setting := map[string][2]string{
			"sqlite": {"_pragma", "query_only(1)"}, "postgres": {"default_transaction_read_only", "on"}, "mysql": {"tx_read_only", "1"},
		}[d.Name]
		require.ErrorContains(t, sqlstore.New(d.With(setting[0], setting[1]).Open(t), d.Dialect).Migrate(t.Context()), "connect to the primary")
	})
}

func TestMySQLWithSafeUpdatesStarts(t *testing.T) {
	requireWorks(t, testdb.New(t, "mysql").With("sql_safe_updates", "1").Store(t))
}
