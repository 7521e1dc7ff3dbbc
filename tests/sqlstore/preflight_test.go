package sqlstore_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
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
		if d.IsOracles(t) {
			setting[0] = "transaction_read_only"
		}
		require.ErrorContains(t, sqlstore.New(d.With(setting[0], setting[1]).Open(t), d.Dialect).Migrate(t.Context()), "connect to the primary")
	})
}

func TestMySQLWithSafeUpdatesStarts(t *testing.T) {
	d := testdb.New(t, "mysql").With("sql_safe_updates", "1")
	s, c := d.Store(t), credential("ada")
	requireWorks(t, s)
	require.NoError(t, s.Create(t.Context(), c, 0))
	require.NoError(t, s.Update(t.Context(), c))
	require.ErrorIs(t, s.Update(t.Context(), c), store.ErrConflict)
}

// mySQLWith returns d with the parameters, which are written as in a DSN but not escaped.
func mySQLWith(d testdb.Database, parameters string) testdb.Database {
	for parameter := range strings.SplitSeq(parameters, "&") {
		name, value, _ := strings.Cut(parameter, "=")
		d = d.With(name, value)
	}
	return d
}

func TestCharacterSetsThatChangeBytesAreRefused(t *testing.T) {
	empty, migrated := testdb.New(t, "mysql"), testdb.New(t, "mysql")
	migrated.Store(t)
	for _, parameters := range []string{
		"character_set_connection=latin1",
		"character_set_connection=utf16",
		"character_set_connection=utf8mb3",
		"collation_connection=latin1_swedish_ci",
		"character_set_client=latin1",
		"charset=latin1&character_set_connection=latin5", // these differ in few letters
		"character_set_results=utf16",
		"character_set_results=utf16&interpolateParams=true",
		// In these, the backslash that escapes a byte can be the second half of a character.
		"character_set_client=gbk&interpolateParams=true",
		"character_set_client=sjis&interpolateParams=true",
		"character_set_client=big5&interpolateParams=true",
	} {
		t.Run(parameters, func(t *testing.T) {
			for _, d := range []testdb.Database{migrated, empty} {
				require.ErrorContains(t, sqlstore.New(mySQLWith(d, parameters).Open(t), d.Dialect).Migrate(t.Context()), "charset=utf8mb4")
			}
			require.Zero(t, count(t, empty.Open(t), "information_schema.tables WHERE table_schema = DATABASE()"))
		})
	}
}

func TestCharacterSetsThatKeepBytesWork(t *testing.T) {
	d := testdb.New(t, "mysql")
	plain := d.Store(t)
	var awkward []byte
	for b := range 256 {
		awkward = append(awkward, byte(b), '\'')
	}
	for _, parameters := range []string{
		"charset=utf8mb4",
		"charset=utf8",
		"charset=latin1",
		"charset=gbk",
		"collation=latin1_swedish_ci",
		"charset=utf8mb4&collation=utf8mb4_bin",
		"collation_connection=utf8mb4_bin",
		"character_set_connection=binary",
		"character_set_client=binary&character_set_connection=utf16",
		"character_set_results=latin1",
		"character_set_results=NULL",
		"character_set_client=latin1&interpolateParams=true",
		"character_set_connection=latin1&interpolateParams=true",
		"character_set_connection=utf16&interpolateParams=true",
		"character_set_client=gbk&interpolateParams=true&sql_mode='NO_BACKSLASH_ESCAPES'",
	} {
		t.Run(parameters, func(t *testing.T) {
			ctx, s, c := t.Context(), mySQLWith(d, parameters).Store(t), credential("é"+store.NewID())
			c.CredentialID = append(c.CredentialID, awkward...)
			require.NoError(t, s.Create(ctx, c, 0))
			c.RPID, c.Nickname = "app.example", "Zoë’s 🔑"
			require.NoError(t, s.Update(ctx, c))
			for _, reader := range []*sqlstore.Store{s, plain} {
				found, err := reader.Find(ctx, c.CredentialID)
				require.NoError(t, err)
				require.Equal(t, []any{c.UserID, c.CredentialID, c.RPID, c.Nickname}, []any{found.UserID, found.CredentialID, found.RPID, found.Nickname})
			}
		})
	}
}
