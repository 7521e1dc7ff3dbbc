package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"hash/crc32"
	"slices"
	"time"
)

// transact runs op in a transaction.
//
// Cancelling ctx stops the transaction only until the commit begins. Otherwise a client
// could hang up during the commit, and so make a change that is reported as a failure and
// raises no event.
func (s *Store) transact(ctx context.Context, op func(*sql.Tx) error) error {
	return s.write(ctx, func() error {
		txCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
		defer cancel()
		stop := context.AfterFunc(ctx, cancel)
		defer stop()

		tx, err := s.db.BeginTx(txCtx, &sql.TxOptions{Isolation: s.dialect.isolation})
		if err != nil {
			return errors.Join(ctx.Err(), err)
		}
		defer tx.Rollback() //nolint:errcheck // After a commit it does nothing, and before one there is a better error.
		if err := op(tx); err != nil {
			return err
		}
		if !stop() {
			return ctx.Err()
		}
		defer time.AfterFunc(patience, cancel).Stop() // go-sql-driver heeds only its own readTimeout here
		return tx.Commit()
	})
}

// commitNow runs a statement that does not wait for a row's lock. If the row is locked, or the
// server lacks the syntax for that, as MySQL 5.7 does, it reports that no row changed. For the
// same reason as in transact, the statement is not cancelled once it has been sent.
func (s *Store) commitNow(ctx context.Context, statement string, args ...any) (changed int64, err error) {
	err = s.write(ctx, func() error {
		if err := ctx.Err(); err != nil {
			return err
		}
		sent, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
		defer cancel()
		changed, err = s.change(sent, s.db, statement, args...)
		if err != nil && slices.Contains([]errorKind{lockedOut, badSyntax, unsupported}, s.dialect.classify(err)) {
			return nil
		}
		return err
	})
	return changed, err
}

// withUser runs op in a transaction that has the user's lock.
func (s *Store) withUser(ctx context.Context, userID string, op func(*sql.Tx) error) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := s.lockUser(ctx, tx, userID); err != nil {
			return err
		}
		return op(tx)
	})
}

// lockUser takes the user's lock until tx ends. Every other transaction that locks the same
// user waits, in any process.
//
// A user with no credentials has no row to lock, so the lock is a row of
// passkeys_locks, chosen by a hash of the user id. Replicas of different
// releases must agree on that hash.
func (s *Store) lockUser(ctx context.Context, tx *sql.Tx, userID string) error {
	slot := int64(crc32.ChecksumIEEE([]byte(userID)) % slots)
	statement, args := `INSERT INTO passkeys_locks (slot) VALUES (?) `+s.dialect.upsert("slot", "slot"), []any{slot}
	if s.dialect.name == "mysql" {
		aside := slot + slots
		statement, args = lockByMoving, []any{slot, slot, slot, aside, aside, slot}
	}
	_, err := s.change(ctx, tx, statement, args...)
	return err
}

const slots = 65536

// lockByMoving locks a slot in a way that the other nodes of a Galera cluster notice. The
// nodes hear only of rows that change, and this row has nothing to change but its key. So
// the statement makes sure that the row exists, moves it aside, and moves it back.
const lockByMoving = `INSERT INTO passkeys_locks (slot)
	SELECT origin FROM (
		SELECT 1 AS step, ? AS origin, ? AS target UNION ALL SELECT 2, ?, ? UNION ALL SELECT 3, ?, ?
	) AS moves ORDER BY step
	ON DUPLICATE KEY UPDATE slot = moves.target`
