package recipes_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestStatementBinlogIsRefused(t *testing.T) {
	d := testdb.PrivateMySQL(t, "--log-bin=binlog", "--binlog-format=STATEMENT")
	for _, schema := range []string{"new", "current"} {
		require.ErrorContains(t, sqlstore.New(d.Open(t), d.Dialect).Migrate(t.Context()), "set it to MIXED or ROW", schema)
	}
	db := d.Open(t)
	require.Zero(t, number(t, db, "SELECT COUNT(*) FROM passkeys_locks"))

	for _, format := range []string{"MIXED", "ROW"} {
		exec(t, db, "SET GLOBAL binlog_format = "+format)
		requireSignsIn(t, d.Store(t))
	}
	requireSignsIn(t, d.With("binlog_format", "'STATEMENT'").With("sql_log_bin", "0").Store(t)) // without a log, its format does not matter
}

func TestMySQLThatForbidsWritesIsRefused(t *testing.T) {
	d := testdb.PrivateMySQL(t)
	root := d.Open(t)
	exec(t, root, "CREATE DATABASE app", "CREATE USER app@localhost", "GRANT SELECT ON app.* TO app@localhost")
	d.DSN = strings.TrimSuffix(d.DSN, "test") + "app" // everyone may write in "test"
	d.Store(t)
	d.DSN = strings.Replace(d.DSN, "root@", "app@", 1)
	migrate := func() error { return sqlstore.New(d.Open(t), d.Dialect).Migrate(t.Context()) }

	require.ErrorContains(t, migrate(), "as a user who may change rows")
	exec(t, root, "GRANT INSERT, UPDATE, DELETE ON app.* TO app@localhost", "SET GLOBAL read_only = 1")
	require.ErrorContains(t, migrate(), "connect to the primary")
	exec(t, root, "SET GLOBAL read_only = 0")
	requireSignsIn(t, d.Store(t))
}

func TestLockTimeoutIsNotTakenForARefusal(t *testing.T) {
	for name, c := range map[string]struct{ lock, setting string }{
		"postgres": {"BEGIN; LOCK passkeys_locks IN SHARE MODE", "lock_timeout"},
		"mysql":    {"LOCK TABLES passkeys_locks READ", "lock_wait_timeout"},
	} {
		t.Run(name, func(t *testing.T) {
			d := testdb.New(t, name)
			d.Store(t)
			holder, err := d.Open(t).Conn(t.Context())
			require.NoError(t, err)
			defer holder.Close() // the lock goes when its pool closes
			_, err = holder.ExecContext(t.Context(), c.lock)
			require.NoError(t, err)

			err = sqlstore.New(d.With(c.setting, "1").Open(t), d.Dialect).Migrate(t.Context())
			require.ErrorContains(t, err, "timeout")
			require.NotContains(t, err.Error(), "refuses writes")
		})
	}
}
