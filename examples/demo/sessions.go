package main

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

const sessionsTable = `CREATE TABLE IF NOT EXISTS sessions (token TEXT PRIMARY KEY, data BLOB NOT NULL, expiry INTEGER NOT NULL)`

// sessionStore is an scs.Store in the app's database, so a restart signs nobody out.
type sessionStore struct{ db *sql.DB }

func (s sessionStore) Find(token string) (data []byte, found bool, err error) {
	err = s.db.QueryRow(`SELECT data FROM sessions WHERE token = ? AND expiry > ?`, token, time.Now().Unix()).Scan(&data)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, false, nil
	}
	return data, err == nil, err
}

func (s sessionStore) Commit(token string, data []byte, expiry time.Time) error {
	_, err := s.db.Exec(`REPLACE INTO sessions VALUES (?, ?, ?)`, token, data, expiry.Unix())
	return err
}

// Delete also clears out the sessions that have expired.
func (s sessionStore) Delete(token string) error {
	_, err := s.db.Exec(`DELETE FROM sessions WHERE token = ? OR expiry <= ?`, token, time.Now().Unix())
	return err
}

const generationsTable = `CREATE TABLE IF NOT EXISTS session_generations (user_id TEXT PRIMARY KEY, generation INTEGER NOT NULL)`

// generations counts how often each user's sessions have been ended. A session notes the
// count when it starts, and is good only while that stands. Deleting the sessions' rows
// would not do, because a request in flight can save its session again.
type generations struct{ db *sql.DB }

func (g generations) current(ctx context.Context, userID string) (n int64, err error) {
	err = g.db.QueryRowContext(ctx, `SELECT coalesce(max(generation), 0) FROM session_generations WHERE user_id = ?`, userID).Scan(&n)
	return n, err
}

// endSessions ends every session that the user has.
func (g generations) endSessions(ctx context.Context, userID string) error {
	_, err := g.db.ExecContext(ctx, `INSERT INTO session_generations VALUES (?, 1) ON CONFLICT DO UPDATE SET generation = generation + 1`, userID)
	return err
}
