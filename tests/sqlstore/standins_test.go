package sqlstore_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/store/storetest"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A standIn plays a database that the tests do not have, by changing or refusing
// statements on their way to one that they do.
type standIn struct {
	driver driver.Driver
	dsn    string
	filter func(statement string) (string, error)
}

func openStandIn(t *testing.T, d testdb.Database, filter func(string) (string, error)) *sql.DB {
	t.Helper()
	db := sql.OpenDB(standIn{d.Open(t).Driver(), d.DSN, filter})
	db.SetMaxOpenConns(8)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func (s standIn) Driver() driver.Driver { return s.driver }

func (s standIn) Connect(context.Context) (driver.Conn, error) {
	conn, err := s.driver.Open(s.dsn)
	if err != nil {
		return nil, err
	}
	return standInConn{conn, conn.(driver.ConnBeginTx), s.filter}, nil
}

// A standInConn has no ExecContext or QueryContext, so every statement is prepared.
type standInConn struct {
	driver.Conn
	driver.ConnBeginTx
	filter func(string) (string, error)
}

func (c standInConn) Prepare(statement string) (driver.Stmt, error) {
	statement, err := c.filter(statement)
	if err != nil {
		return nil, err
	}
	return c.Conn.Prepare(statement)
}

func refusing(word string, err error) func(string) (string, error) {
	return func(statement string) (string, error) {
		if strings.Contains(statement, word) {
			return "", err
		}
		return statement, nil
	}
}

// MySQL 5.7 has no SKIP LOCKED.
func TestUpdateOnMySQL57(t *testing.T) {
	d := testdb.New(t, "mysql")
	d.Store(t)
	db := openStandIn(t, d, refusing("SKIP LOCKED", &mysql.MySQLError{Number: 1064, Message: "You have an error in your SQL syntax"}))
	s, c := sqlstore.New(db, d.Dialect), credential("ada")
	require.NoError(t, s.Create(t.Context(), c, 0))
	require.NoError(t, s.Update(t.Context(), c))
	require.ErrorIs(t, s.Update(t.Context(), c), store.ErrConflict)
}

func TestTakeOnVitess(t *testing.T) {
	d := testdb.New(t, "mysql")
	d.Store(t)
	on := func(message string) *sqlstore.Store {
		return sqlstore.New(openStandIn(t, d, refusing("RETURNING", &mysql.MySQLError{Number: 1105, Message: message})), d.Dialect)
	}
	storetest.Challenges(t, on("syntax error at position 55 near 'RETURNING'"))

	_, err := on("no healthy tablet available").Take(t.Context(), key(1))
	require.ErrorContains(t, err, "no healthy tablet", "Vitess gives that number to outages too")
}

func TestWithoutAMigrationLock(t *testing.T) {
	onServers(t, func(t *testing.T, d testdb.Database) {
		s := sqlstore.New(openStandIn(t, d, map[string]func(string) (string, error){
			"postgres": refusing("pg_advisory", &pgconn.PgError{Code: "42883", Message: "unknown function: pg_advisory_xact_lock()"}),
			"mysql": refusing("_LOCK(", &mysql.MySQLError{
				Number: 1105, Message: "Percona-XtraDB-Cluster prohibits use of GET_LOCK with pxc_strict_mode = ENFORCING",
			}),
		}[d.Name]), d.Dialect)
		require.ErrorContains(t, s.Migrate(t.Context()), "apply the files of Dialect.Schema")
		for _, file := range []string{"0001_init.up.sql", "0002_sites.up.sql"} {
			for _, statement := range statements(t, d.Dialect.Schema(), file) {
				exec(t, d.Open(t), statement)
			}
		}
		require.NoError(t, s.Migrate(t.Context()))
		requireWorks(t, s)
	})
}

// These are the errors that lib/pq gets when PgBouncer moves it between preparing and running a statement.
func TestLibPQBehindPgBouncerIsToldItsSetting(t *testing.T) {
	d := testdb.New(t, "postgres")
	list := func(code, message string) error {
		_, err := sqlstore.New(openStandIn(t, d, refusing("SELECT", &pgconn.PgError{Code: code, Message: message})), d.Dialect).List(t.Context(), "ada")
		return err
	}
	require.ErrorContains(t, list("26000", "unnamed prepared statement does not exist"), "binary_parameters=yes")
	require.ErrorContains(t, list("08P01", `bind message supplies 1 parameters, but prepared statement "" requires 3`), "binary_parameters=yes")

	err := list("08P01", "query_wait_timeout")
	require.ErrorContains(t, err, "query_wait_timeout")
	require.NotContains(t, err.Error(), "binary_parameters", "PgBouncer gives that code to its own errors too")
}
