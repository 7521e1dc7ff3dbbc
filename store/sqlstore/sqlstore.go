// Package sqlstore keeps passkeys and challenges in SQLite, PostgreSQL, MySQL or
// MariaDB. The database does all the coordination, so any number of replicas
// can share it.
//
// It imports no driver and needs nothing special in the DSN: pass the *sql.DB that your app
// already has, and call [Store.Migrate] at start-up. Its tables are named passkeys_*. On
// SQLite, set a busy timeout, so that the app's own writes wait for this package's instead
// of failing.
//
// Text is stored as bytes and times as microseconds since 1970, so no
// collation, character set or time zone can change a value or a comparison.
package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Store implements [store.Credentials], [store.Challenges] and the optional interfaces.
type Store struct {
	db      *sql.DB
	dialect dialect
	broken  error         // what was wrong with New's arguments
	writer  chan struct{} // SQLite only: the turn to write

	challenges, removals sweeper
	noReturning          atomic.Bool // as on Oracle's MySQL, and SQLite before 3.35
}

// New returns a Store on db, without touching the database. If db is nil or d
// is not one of the dialects, every method returns an error that says so.
func New(db *sql.DB, d Dialect) *Store {
	s := &Store{db: db, challenges: sweeper{table: "passkeys_challenges"}, removals: sweeper{table: "passkeys_removals"}}
	s.dialect, s.broken = d.describe()
	if db == nil {
		s.broken = errors.New("sqlstore: New was given a nil *sql.DB")
	}
	if d == SQLite {
		s.writer = make(chan struct{}, 1)
	}
	return s
}

// patience is how long a statement is retried, and a commit awaited.
const patience = 10 * time.Second

// retry runs op, and runs it again after a deadlock, a serialization failure or a busy
// database, all of which leave the database unchanged. It does not retry after a lost
// connection, because the statement may have taken effect. A statement outside a transaction
// can run twice all the same: lib/pq reports driver.ErrBadConn even after it has sent one,
// and database/sql then sends it again.
func (s *Store) retry(ctx context.Context, op func() error) error {
	var giveUp time.Time
	for attempt := 1; ; attempt++ {
		err := op()
		if err == nil || errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrLimit) || errors.Is(err, store.ErrLast) {
			return err
		}
		if attempt == 1 {
			giveUp = time.Now().Add(patience)
		}
		switch kind := s.dialect.classify(err); {
		case kind == duplicate:
			return store.ErrDuplicate
		case kind == noTable:
			return fmt.Errorf("sqlstore: a table or column is missing; call Store.Migrate at start-up: %w", err)
		case kind == pooled:
			return fmt.Errorf("sqlstore: behind PgBouncer, add default_query_exec_mode=cache_describe to pgx's DSN, or binary_parameters=yes to lib/pq's: %w", err)
		case kind != transient || attempt == s.dialect.attempts || time.Now().After(giveUp):
			return fmt.Errorf("sqlstore: %w", err)
		}
		select {
		case <-time.After(s.pause(attempt)):
		case <-ctx.Done():
			return fmt.Errorf("sqlstore: %w while retrying after: %w", ctx.Err(), err)
		}
	}
}

// pause returns how long to wait after that attempt has failed.
func (s *Store) pause(attempt int) time.Duration {
	if s.dialect.attempts == 0 { // SQLite has no queue, so the lock goes to whoever asks often.
		return rand.N(time.Duration(min(attempt, 10)) * 2 * time.Millisecond) //nolint:gosec // Jitter is no secret.
	}
	// On Galera, a burst of one user's writes on one node rolls back every attempt on the
	// other nodes. The pause doubles, so that ten attempts span two to four seconds and
	// outlast the burst.
	least := 2 * time.Millisecond << attempt
	return least + rand.N(least) //nolint:gosec // Jitter is no secret.
}

// write is like call, for an op that writes. SQLite has one writer at a time and no queue
// for the others, so this Store's writers queue here.
func (s *Store) write(ctx context.Context, op func() error) error {
	return s.call(ctx, true, func() error {
		if s.writer != nil {
			select {
			case s.writer <- struct{}{}:
				defer func() { <-s.writer }()
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return op()
	})
}

// exec runs one writing statement and returns the number of rows it changed.
func (s *Store) exec(ctx context.Context, query string, args ...any) (changed int64, err error) {
	err = s.write(ctx, func() error {
		changed, err = s.change(ctx, s.db, query, args...)
		return err
	})
	return changed, err
}

// A session is a pool or a transaction.
type session interface {
	QueryContext(context.Context, string, ...any) (*sql.Rows, error)
	ExecContext(context.Context, string, ...any) (sql.Result, error)
}

// change is one attempt of exec.
func (s *Store) change(ctx context.Context, on session, query string, args ...any) (int64, error) {
	query, args, err := s.bind(on, query, args)
	if err != nil {
		return 0, err
	}
	result, err := on.ExecContext(ctx, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// query runs one reading statement and returns what scan makes of each row.
func query[T any](ctx context.Context, s *Store, scan func(*sql.Rows) (T, error), query string, args ...any) (all []T, err error) {
	err = s.call(ctx, false, func() error {
		all, err = read(ctx, s, s.db, scan, query, args...)
		return err
	})
	return all, err
}

// read is one attempt of query.
func read[T any](ctx context.Context, s *Store, on session, scan func(*sql.Rows) (T, error), query string, args ...any) (all []T, _ error) {
	query, args, err := s.bind(on, query, args)
	if err != nil {
		return nil, err
	}
	rows, err := on.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		one, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	return all, nil
}

func scanValue[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// only turns the result of a query on a unique key into a row or ErrNotFound.
func only[T any](rows []T, err error) (row T, _ error) {
	if err != nil {
		return row, err
	}
	if len(rows) == 0 {
		return row, store.ErrNotFound
	}
	return rows[0], nil
}

// blob converts v to bytes, and makes sure that an empty value is not sent as NULL.
func blob[T string | []byte](v T) []byte {
	return append([]byte{}, v...)
}
