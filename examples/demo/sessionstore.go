package main

import (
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
