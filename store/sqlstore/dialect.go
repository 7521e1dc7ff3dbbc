package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Dialect names the kind of database behind a *sql.DB.
type Dialect int

// The dialects, with the drivers that they are tested with.
const (
	SQLite   Dialect = iota + 1 // modernc.org/sqlite
	Postgres                    // github.com/jackc/pgx/v5/stdlib
	MySQL                       // github.com/go-sql-driver/mysql; also for MariaDB
)

// dialect holds everything that differs between databases, except the schema.
type dialect struct {
	name        string // its folder under schema/
	isolation   sql.IsolationLevel
	attempts    int // how often a statement is tried; zero: as patience allows
	bind        func(query string) string
	upsert      func(key string, columns ...string) string
	classify    func(error) errorKind
	unlessTaken string // makes an INSERT pass over a used key, where it would otherwise fail
	updateNow   string // updateCredential, giving up if the row is locked
	forUpdate   string // makes a SELECT see the latest rows, at any isolation level
	grantTarget string // selects the "table TO user" of a GRANT, given the table

	// prepare, if set, checks or adjusts the database before a migration.
	prepare func(context.Context, *sql.Conn) error
	// locate, if set, chooses where a migration that has the lock creates its tables.
	locate func(context.Context, *sql.Conn) error

	// These statements keep other replicas out of a migration, and let them in again
	// afterwards. The database also releases the lock if the connection dies.
	migrationBegin  string
	migrationLock   string // selects 1 once it has the lock
	migrationLimit  string // limits the wait for a table's lock, since readers queue behind that wait
	migrationCommit []string
	migrationAbort  []string
}

type errorKind int

const (
	fatal errorKind = iota
	transient
	duplicate
	noTable // or no column
	hasColumn
	badSyntax
	pooled    // a pooler has moved the connection from under a prepared statement
	lockedOut // a wait for a lock timed out
	readOnly
	denied      // the user lacks a right
	unsupported // the database lacks a function, or refuses it
	keyless     // MySQL's sql_safe_updates refuses a write that names no key
	garbled     // MySQL cannot convert an argument to the connection's character set
)

func (d Dialect) describe() (dialect, error) {
	unchanged := func(query string) string { return query }
	switch d {
	case SQLite:
		return dialect{
			name: "sqlite", bind: unchanged, upsert: onConflict, classify: classifySQLite,
			unlessTaken: "ON CONFLICT DO NOTHING", updateNow: updateCredential,
			prepare:        unblockReaders,
			migrationBegin: "BEGIN IMMEDIATE", migrationLock: "SELECT 1", migrationLimit: "SELECT 1",
			migrationCommit: []string{"COMMIT"}, migrationAbort: []string{"ROLLBACK"},
		}, nil
	case Postgres:
		return dialect{
			name: "postgres", bind: numberPlaceholders, upsert: onConflict, classify: classifyPostgres, forUpdate: " FOR UPDATE",
			unlessTaken: "ON CONFLICT DO NOTHING",
			updateNow:   "UPDATE passkeys_credentials" + setChangeable + " WHERE seq = (SELECT seq FROM passkeys_credentials" + ofRevision + " FOR UPDATE SKIP LOCKED)",
			// The level is set whatever the server's default is, because a count must see
			// what the lock's last holder committed.
			isolation: sql.LevelReadCommitted, attempts: 10,
			grantTarget: `SELECT format('%s.%I TO %I', relnamespace::regnamespace, relname, current_user) FROM pg_class WHERE oid = $1::text::regclass`,
			prepare:     requireNoHiddenPasskeys, locate: migrateBesidePasskeys,
			// The lock's number spells "passkeys".
			migrationBegin: "BEGIN ISOLATION LEVEL READ COMMITTED", migrationLock: "SELECT 1 FROM pg_advisory_xact_lock(8097880544549108083)",
			migrationLimit:  "SET LOCAL lock_timeout = '1s'",
			migrationCommit: []string{"COMMIT"}, migrationAbort: []string{"ROLLBACK"},
		}, nil
	case MySQL:
		end := []string{"SET SESSION lock_wait_timeout = @passkeys_lock_wait_timeout", "DO RELEASE_LOCK('passkeys_migrate')"}
		return dialect{
			name: "mysql", bind: unchanged, upsert: onDuplicateKey, classify: classifyMySQL, forUpdate: " FOR UPDATE",
			updateNow: updateNowOnMySQL,
			isolation: sql.LevelReadCommitted, attempts: 10,
			grantTarget: "SELECT CONCAT('`', REPLACE(DATABASE(), '`', '``'), '`.', ?, ' TO ', QUOTE(LEFT(account, CHAR_LENGTH(account) - CHAR_LENGTH(host) - 1)), '@', QUOTE(host)) " +
				"FROM (SELECT CURRENT_USER() AS account, SUBSTRING_INDEX(CURRENT_USER(), '@', -1) AS host) AS me",
			prepare: prepareMySQL,
			// DDL commits by itself, so there is no transaction whose end would undo
			// migrationLimit. The old timeout is saved here and restored at the end, because the
			// connection goes back to the app's pool.
			migrationBegin: "SET @passkeys_lock_wait_timeout = @@SESSION.lock_wait_timeout",
			// MariaDB has no endless wait, so this one is a year.
			migrationLock:   "SELECT COALESCE(GET_LOCK('passkeys_migrate', 31536000), 0)",
			migrationLimit:  "SET SESSION lock_wait_timeout = 1",
			migrationCommit: end, migrationAbort: end,
		}, nil
	}
	return dialect{upsert: onConflict}, fmt.Errorf("sqlstore: unknown Dialect %d; use SQLite, Postgres or MySQL", int(d))
}

// updateNowOnMySQL must not wait long for a lock on the row or the table, because these servers
// finish a statement even after its caller has given up. Only MariaDB reads the first comment,
// and only Oracle's MySQL reads the others. MySQL cannot shorten one statement's wait for a row,
// so there a subquery passes over a locked row. The subquery is nested, because an UPDATE may
// not select straight from its own table.
const updateNowOnMySQL = `/*M! SET STATEMENT innodb_lock_wait_timeout = 0, lock_wait_timeout = 0 FOR */
	UPDATE /*+ SET_VAR(lock_wait_timeout = 1) */ passkeys_credentials` + setChangeable + `
	/*!50700 WHERE seq = (SELECT seq FROM (SELECT seq FROM passkeys_credentials */` + ofRevision + `
	/*!50700 LIMIT 1 FOR UPDATE SKIP LOCKED) AS unlocked) */`

func numberPlaceholders(query string) string {
	var b strings.Builder
	b.Grow(len(query) + 32)
	for n := 1; ; n++ {
		before, after, found := strings.Cut(query, "?")
		b.WriteString(before)
		if !found {
			return b.String()
		}
		b.WriteByte('$')
		b.WriteString(strconv.Itoa(n))
		query = after
	}
}

func onConflict(key string, columns ...string) string {
	return "ON CONFLICT (" + key + ") DO UPDATE SET " + assignments("# = excluded.#", columns)
}

func onDuplicateKey(_ string, columns ...string) string {
	return "ON DUPLICATE KEY UPDATE " + assignments("# = VALUES(#)", columns)
}

func assignments(pattern string, columns []string) string {
	all := make([]string, len(columns))
	for i, column := range columns {
		all[i] = strings.ReplaceAll(pattern, "#", column)
	}
	return strings.Join(all, ", ")
}

// This package imports no driver, so it cannot use their error types. It classifies
// PostgreSQL's errors by the SQLState method that its drivers share, and the other
// databases' errors by their text.

func classifyPostgres(err error) errorKind {
	var e interface{ SQLState() string }
	if errors.As(err, &e) {
		switch e.SQLState() {
		case "40001", "40P01":
			return transient
		case "23505":
			// A clash on the primary key is not a duplicate passkey. It means that a
			// restore has left the sequence behind the rows.
			if !strings.Contains(err.Error(), "passkeys_credentials_pkey") {
				return duplicate
			}
		case "42P01", "42703":
			return noTable
		case "42P05", "26000":
			return pooled
		case "08P01": // any breach of the protocol, so only the text tells
			if strings.Contains(err.Error(), "bind message") {
				return pooled
			}
		case "55P03":
			return lockedOut
		case "25006":
			return readOnly
		case "42501":
			return denied
		case "42883":
			return unsupported
		}
	}
	return fatal
}

func classifyMySQL(err error) errorKind {
	for ; err != nil; err = errors.Unwrap(err) {
		var number int
		if _, scanErr := fmt.Sscanf(err.Error(), "Error %d", &number); scanErr != nil {
			continue
		}
		switch number {
		case 1213, 1020: // a deadlock; MariaDB's serialization failure
			return transient
		case 1062:
			return duplicate
		case 1146, 1054:
			return noTable
		case 1060:
			return hasColumn
		case 1064:
			return badSyntax
		case 1205:
			return lockedOut
		case 1290, 1792, 1836:
			return readOnly
		case 1142, 1143:
			return denied
		case 1175:
			return keyless
		case 1235:
			return unsupported
		case 3988:
			return garbled
		case 1105: // "unknown error", so only the text tells
			if strings.Contains(err.Error(), "syntax error") { // Vitess
				return badSyntax
			}
			if strings.Contains(err.Error(), "prohibits use of") { // Percona XtraDB Cluster
				return unsupported
			}
		}
	}
	return fatal
}

func classifySQLite(err error) errorKind {
	switch text := err.Error(); {
	case strings.Contains(text, "database is locked"), strings.Contains(text, "database table is locked"):
		return transient
	case strings.Contains(text, "UNIQUE constraint failed"):
		return duplicate
	case strings.Contains(text, "no such table"), strings.Contains(text, "no such column"), strings.Contains(text, "has no column named"):
		return noTable
	case strings.Contains(text, "duplicate column name"):
		return hasColumn
	case strings.Contains(text, "syntax error"):
		return badSyntax
	case strings.Contains(text, "readonly database"):
		return readOnly
	}
	return fatal
}
