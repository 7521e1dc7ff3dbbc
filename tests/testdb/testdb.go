// Package testdb gives each test a scratch database.
package testdb

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib" // the "pgx" driver
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite" // the "sqlite" driver

	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testenv"
)

// A Database is empty at first, and is dropped when its test ends.
type Database struct {
	Name    string // "sqlite", "postgres" or "mysql"
	Dialect sqlstore.Dialect
	Driver  string
	DSN     string
}

// Each runs test on a new database of each kind, in parallel.
func Each(t *testing.T, test func(*testing.T, Database)) {
	t.Helper()
	for _, name := range []string{"sqlite", "postgres", "mysql"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, New(t, name))
		})
	}
}

// New makes a database of the named kind.
func New(tb testing.TB, name string) Database {
	tb.Helper()
	scratch := "passkeys_test_" + strings.ToLower(rand.Text())
	switch name {
	case "postgres":
		server := Database{name, sqlstore.Postgres, "pgx", dsn(tb, "PASSKEYS_TEST_POSTGRES")}
		server.execUntilCleanup(tb, "CREATE SCHEMA "+scratch, "DROP SCHEMA "+scratch+" CASCADE")
		return server.With("search_path", scratch)
	case "mysql":
		server := Database{name, sqlstore.MySQL, "mysql", dsn(tb, "PASSKEYS_TEST_MYSQL")}
		// The least helpful defaults that a host's database may have.
		server.execUntilCleanup(tb, "CREATE DATABASE "+scratch+" CHARACTER SET latin1 COLLATE latin1_swedish_ci", "DROP DATABASE "+scratch)
		cfg, err := mysql.ParseDSN(server.DSN)
		require.NoError(tb, err)
		cfg.DBName = scratch
		server.DSN = cfg.FormatDSN()
		return server
	}
	return Database{name, sqlstore.SQLite, "sqlite", filepath.Join(tb.TempDir(), "app.db")}
}

func dsn(tb testing.TB, variable string) string {
	tb.Helper()
	dsn := os.Getenv(variable)
	if dsn == "" {
		testenv.Missing(tb, "set "+variable+" to the DSN of a server where tests may create databases and schemas")
	}
	return dsn
}

func (d Database) execUntilCleanup(tb testing.TB, do, undo string) {
	tb.Helper()
	db := d.Open(tb)
	db.SetMaxIdleConns(0)
	_, err := db.ExecContext(tb.Context(), do)
	require.NoError(tb, err)
	tb.Cleanup(func() {
		_, err := db.ExecContext(context.Background(), undo)
		require.NoError(tb, err)
	})
}

// With returns d with one more parameter in its DSN.
func (d Database) With(key, value string) Database {
	switch escaped := key + "=" + strings.ReplaceAll(url.QueryEscape(value), "+", "%20"); {
	case d.Dialect == sqlstore.Postgres && !strings.Contains(d.DSN, "://"):
		d.DSN += " " + key + "='" + value + "'"
	case strings.Contains(d.DSN, "?"):
		d.DSN += "&" + escaped
	default:
		d.DSN += "?" + escaped
	}
	return d
}

// IsOracles reports whether d is on Oracle's MySQL. The kind "mysql" may also be MariaDB.
func (d Database) IsOracles(tb testing.TB) bool {
	tb.Helper()
	if d.Dialect != sqlstore.MySQL {
		return false
	}
	var version string
	require.NoError(tb, d.Open(tb).QueryRowContext(tb.Context(), "SELECT VERSION()").Scan(&version))
	return !strings.Contains(version, "MariaDB")
}

// WithClassicPlans returns d set up so that EXPLAIN FORMAT=JSON on Oracle's MySQL has the fields
// that it has on MariaDB. MySQL 9 has another format by default.
func (d Database) WithClassicPlans(tb testing.TB) Database {
	tb.Helper()
	if d.IsOracles(tb) {
		return d.With("explain_json_format_version", "1")
	}
	return d
}

// Open returns a new pool. On a server it is small, because tests share the
// server's connections.
func (d Database) Open(tb testing.TB) *sql.DB {
	tb.Helper()
	db, err := sql.Open(d.Driver, d.DSN)
	require.NoError(tb, err)
	if d.Dialect != sqlstore.SQLite {
		db.SetMaxOpenConns(8)
		db.SetMaxIdleConns(8)
	}
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })
	return db
}

// Store returns a migrated store on a new pool.
func (d Database) Store(tb testing.TB) *sqlstore.Store {
	tb.Helper()
	s := sqlstore.New(d.Open(tb), d.Dialect)
	require.NoError(tb, s.Migrate(tb.Context()))
	return s
}
