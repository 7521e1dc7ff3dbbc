package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// ErrSchemaTooNew is wrapped by the error that [Store.Migrate] returns when a
// later release has changed the schema in a way that this one cannot serve on.
var ErrSchemaTooNew = errors.New("the schema is newer than this release knows")

// Schema file number n makes version n, and records that in its last statement. MySQL
// cannot roll DDL back, so every statement must be safe to run twice, or add a column. A
// statement ends with a semicolon at the end of a line.
//
//go:embed schema
var schemas embed.FS

// Versions are recorded in two tables. A release refuses to start if passkeys_schema has a
// version that it does not know. A version that only adds to the schema goes in
// passkeys_steps instead, so that earlier releases go on serving.
const (
	createVersions = `CREATE TABLE IF NOT EXISTS passkeys_schema (version INTEGER NOT NULL PRIMARY KEY)`
	createSteps    = `CREATE TABLE IF NOT EXISTS passkeys_steps (version INTEGER NOT NULL PRIMARY KEY)`
	currentVersion = `SELECT COALESCE(MAX(version), 0) FROM passkeys_schema`
	currentStep    = `SELECT COALESCE(MAX(version), 0) FROM passkeys_steps`
)

// Schema returns the dialect's numbered SQL files, for apps that run their own
// migration tool. Apply each once, in the order of their names; [Store.Migrate] then
// has only its checks to make. A released file never changes. An unknown Dialect has no files.
func (d Dialect) Schema() fs.FS {
	described, err := d.describe()
	if err != nil {
		return embed.FS{}
	}
	return described.schema()
}

func (d dialect) schema() fs.FS {
	files, _ := fs.Sub(schemas, "schema/"+d.name) // fails only for an invalid path
	return files
}

// Migrate creates or upgrades the tables. Call it at every start-up: it is safe
// to repeat, to run on several replicas at once, and to run after one that died
// half way. On a current schema it needs no right to change tables. It refuses a
// database that cannot work, and its error says what to change.
//
// On PostgreSQL it works in the schema where the search_path finds the passkeys.
//
// On SQLite without a busy timeout, as after a plain sql.Open, Migrate also
// switches the file to write-ahead logging. Otherwise the app's own reads would
// fail with "database is locked" whenever this package writes.
func (s *Store) Migrate(ctx context.Context) error {
	return s.write(ctx, func() error {
		conn, err := s.db.Conn(ctx)
		if err != nil {
			return err
		}
		defer conn.Close()
		for _, step := range []func(context.Context, *sql.Conn) error{s.dialect.prepare, s.migrate, s.requireRights, s.requireOneDatabase} {
			if step == nil {
				continue
			}
			if err := step(ctx, conn); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) migrate(ctx context.Context, conn *sql.Conn) error {
	files, err := fs.Glob(s.dialect.schema(), "*.sql")
	if err != nil {
		return err
	}
	todo, err := pending(ctx, conn, files)
	if err == nil && len(todo) == 0 {
		if err = run(ctx, conn, `SELECT `+columns+` FROM passkeys_credentials WHERE 1 = 0`); err == nil {
			return nil
		}
		if s.dialect.classify(err) == noTable {
			// A column is missing although its step is recorded, as when an older backup
			// was restored over the tables. Forget the steps, so that they run again.
			if err = run(ctx, conn, `DELETE FROM passkeys_steps`); err != nil {
				return fmt.Errorf("migrating: %w", err)
			}
		}
	}
	if err != nil && s.dialect.classify(err) == denied {
		return cmp.Or(s.requireRights(ctx, conn), err) // requireRights names the missing grant
	}
	if err != nil && s.dialect.classify(err) != noTable {
		return err
	}
	if err := s.upgrade(ctx, conn, files); err != nil {
		if abortErr := run(ctx, conn, s.dialect.migrationAbort...); abortErr != nil {
			// The connection may still hold the lock: keep it out of the pool.
			_ = conn.Raw(func(any) error { return driver.ErrBadConn })
		}
		if s.dialect.classify(err) == lockedOut {
			return fmt.Errorf("migrating: a long transaction, such as a backup, is using the tables; try again when it has ended: %w", err)
		}
		return fmt.Errorf("migrating: %w", err)
	}
	return nil
}

func (s *Store) upgrade(ctx context.Context, conn *sql.Conn, files []string) error {
	if err := run(ctx, conn, s.dialect.migrationBegin); err != nil {
		return err
	}
	switch locked, err := selectInt(ctx, conn, s.dialect.migrationLock); {
	case err != nil && s.dialect.classify(err) == unsupported:
		return fmt.Errorf("this database lacks the lock that keeps replicas from migrating at once; apply the files of Dialect.Schema yourself: %w", err)
	case err != nil || locked != 1:
		return cmp.Or(err, errors.New("the server ended the wait for another replica's migration; try again"))
	}
	if err := run(ctx, conn, s.dialect.migrationLimit); err != nil {
		return err
	}
	if s.dialect.locate != nil {
		if err := s.dialect.locate(ctx, conn); err != nil {
			return err
		}
	}
	if err := run(ctx, conn, createVersions, createSteps); err != nil {
		return err
	}
	todo, err := pending(ctx, conn, files) // again, now that nobody else can migrate
	if err != nil {
		return err
	}
	for _, name := range todo {
		script, err := fs.ReadFile(s.dialect.schema(), name)
		if err != nil {
			return err
		}
		text := strings.ReplaceAll(string(script), "\r\n", "\n") // from a checkout on Windows
		for statement := range strings.SplitSeq(strings.TrimSuffix(text, ";\n"), ";\n") {
			if err := run(ctx, conn, statement); err != nil && s.dialect.classify(err) != hasColumn {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return run(ctx, conn, s.dialect.migrationCommit...)
}

// pending returns the files that the database has not seen.
func pending(ctx context.Context, conn *sql.Conn, files []string) ([]string, error) {
	version, err := selectInt(ctx, conn, currentVersion)
	if err != nil {
		return nil, err
	}
	if version > uint(len(files)) {
		return nil, fmt.Errorf("%w (version %d against %d); upgrade the passkeys module", ErrSchemaTooNew, version, len(files))
	}
	step, err := selectInt(ctx, conn, currentStep)
	if version == 0 { // whatever is left of earlier tables, the first file has not run
		step = 0
	}
	return files[min(max(version, step), uint(len(files))):], err
}

func selectInt(ctx context.Context, conn *sql.Conn, query string) (n uint, err error) {
	err = conn.QueryRowContext(ctx, query).Scan(&n)
	return n, err
}

func run(ctx context.Context, conn *sql.Conn, statements ...string) error {
	for _, statement := range statements {
		if _, err := conn.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
