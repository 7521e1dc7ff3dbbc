package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/passkeys/passkeys/store"
)

const (
	insertChallenge = `INSERT INTO passkeys_challenges (id, value, expires_at) VALUES (?, ?, ?) `
	getChallenge    = `SELECT value, expires_at FROM passkeys_challenges WHERE id = ?`
	takeChallenge   = `DELETE FROM passkeys_challenges WHERE id = ? RETURNING value, expires_at`
	deleteChallenge = `DELETE FROM passkeys_challenges WHERE id = ? AND expires_at = ?`
)

type record struct {
	value   []byte
	expires int64
}

func (r record) live() bool { return time.Now().UnixMicro() < r.expires }

func scanRecord(rows *sql.Rows) (r record, err error) {
	err = rows.Scan(&r.value, &r.expires)
	return r, err
}

// Put implements [store.Challenges]. Some calls first remove up to 256 expired
// records, so the table stays the size of the live traffic.
func (s *Store) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	_, err := s.insert(ctx, key, value, expires, s.dialect.upsert("id", "value", "expires_at"))
	return err
}

// Claim implements [store.Claimer], and removes expired records as Put does.
func (s *Store) Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error) {
	// The loop repeats only if the record that blocked the insert has expired or has just
	// been removed.
	for range 10 {
		switch inserted, err := s.insert(ctx, key, value, expires, s.dialect.unlessTaken); {
		case inserted > 0:
			return value, nil
		case err != nil && !errors.Is(err, store.ErrDuplicate):
			return nil, err
		}
		r, err := only(query(ctx, s, scanRecord, getChallenge, blob(key)))
		if err == nil {
			if r.live() {
				return r.value, nil
			}
			_, err = s.exec(ctx, deleteChallenge, blob(key), r.expires)
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
	}
	return nil, errors.New("sqlstore: a claimed record keeps vanishing; connect to the primary alone")
}

func (s *Store) insert(ctx context.Context, key string, value []byte, expires time.Time, onConflict string) (int64, error) {
	// Outside strict mode, MySQL would silently cut a longer key or value short.
	if len(key) > 64 || len(value) > 65535 {
		return 0, fmt.Errorf("sqlstore: a challenge's key of %d bytes or value of %d bytes is too long", len(key), len(value))
	}
	if err := s.sweep(ctx, &s.challenges); err != nil {
		return 0, err
	}
	return s.exec(ctx, insertChallenge+onConflict, blob(key), blob(value), expires.UnixMicro())
}

// Take implements [store.Challenges].
func (s *Store) Take(ctx context.Context, key string) ([]byte, error) {
	r, err := only(s.take(ctx, key))
	if err == nil && !r.live() {
		return nil, store.ErrNotFound
	}
	return r.value, err
}

func (s *Store) take(ctx context.Context, key string) (taken []record, err error) {
	if !s.noReturning.Load() {
		err = s.write(ctx, func() error {
			taken, err = read(ctx, s, s.db, scanRecord, takeChallenge, blob(key))
			return err
		})
		if err == nil || s.broken != nil || s.dialect.classify(err) != badSyntax {
			return taken, err
		}
		s.noReturning.Store(true)
	}
	if taken, err = query(ctx, s, scanRecord, getChallenge, blob(key)); len(taken) == 0 {
		return nil, err
	}
	// Several callers may have read the row. Only the one whose DELETE removes it gets the
	// value.
	deleted, err := s.exec(ctx, deleteChallenge, blob(key), taken[0].expires)
	return taken[:deleted], err
}
