package sqlstore

import (
	"context"
	"database/sql"
	"errors"
)

// This file refuses, at start-up, the databases that would fail at the first request.

func unblockReaders(ctx context.Context, conn *sql.Conn) error {
	if timeout, err := selectInt(ctx, conn, "PRAGMA busy_timeout"); err != nil || timeout > 0 {
		return err
	}
	return run(ctx, conn, "PRAGMA journal_mode = WAL") // so that a write locks no reader out
}

// requireAutocommit refuses a MySQL connection with autocommit off, on which writes would
// be acknowledged and then lost.
func requireAutocommit(ctx context.Context, conn *sql.Conn) error {
	if on, err := selectInt(ctx, conn, "SELECT @@autocommit"); err != nil || on == 1 {
		return err
	}
	return errors.New("autocommit is off, which database/sql does not support; add autocommit=1 to the DSN")
}

// requireOneDatabase looks for the tables through a second connection, because each
// connection to SQLite's ":memory:" is a database of its own.
func (s *Store) requireOneDatabase(ctx context.Context, conn *sql.Conn) error {
	if s.dialect.name != "sqlite" || s.db.Stats().MaxOpenConnections == 1 {
		return nil
	}
	if files, err := selectInt(ctx, conn, `SELECT COUNT(*) FROM pragma_database_list WHERE name = 'main' AND file <> ''`); err != nil || files > 0 {
		return err
	}
	if _, err := s.db.ExecContext(ctx, currentVersion); err == nil || s.dialect.classify(err) != noTable {
		return err
	}
	return errors.New("each connection to this in-memory database has its own tables; use a file, or call db.SetMaxOpenConns(1)")
}
