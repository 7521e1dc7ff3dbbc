package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// This file refuses, at start-up, the databases that would fail at the first request.

func unblockReaders(ctx context.Context, conn *sql.Conn) error {
	if timeout, err := selectInt(ctx, conn, "PRAGMA busy_timeout"); err != nil || timeout > 0 {
		return err
	}
	return run(ctx, conn, "PRAGMA journal_mode = WAL") // so that a write locks no reader out
}

func prepareMySQL(ctx context.Context, conn *sql.Conn) error {
	if err := requireExactBytes(ctx, conn); err != nil {
		return err
	}
	return requireAutocommit(ctx, conn)
}

// requireExactBytes refuses a MySQL connection that changes values, on which reads would
// miss rows. The server converts arguments from character_set_client to
// character_set_connection, and numbers in text to character_set_results. Whether that does
// harm also depends on how the driver sends arguments, so this tries it.
func requireExactBytes(ctx context.Context, conn *sql.Conn) error {
	changed := errors.New("the connection's character sets change the bytes that pass through it; " +
		"put charset=utf8mb4 in the DSN, in place of any other charset, collation, collation_connection or character_set_ parameter")
	var digit string // read as text, because the driver fails to parse a number that was converted
	if err := conn.QueryRowContext(ctx, "SELECT CAST(1 AS CHAR CHARACTER SET latin1)").Scan(&digit); err != nil {
		return err
	}
	if digit != "1" {
		return changed
	}

	// A driver that writes arguments into the statement puts a backslash between these two
	// bytes. GBK, Big5 and Shift JIS read that as the second half of a character.
	sent := []byte{0xe0, 0}
	for b := range 256 {
		sent = append(sent, byte(b))
	}
	var same bool
	err := conn.QueryRowContext(ctx, fmt.Sprintf("SELECT CAST(? AS BINARY) = X'%x'", sent), sent).Scan(&same)
	if err == nil && !same || classifyMySQL(err) == garbled {
		return changed
	}
	return err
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
