package main

import (
	"context"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"database/sql"
	"errors"
	"strings"
)

const usersTable = `CREATE TABLE IF NOT EXISTS users (
	id TEXT PRIMARY KEY, email TEXT NOT NULL UNIQUE, password BLOB NOT NULL, two_step INTEGER NOT NULL DEFAULT 0,
	session_version INTEGER NOT NULL DEFAULT 0)`

// addSessionVersion upgrades a file that keeps the versions in a table of their own, or has none.
func addSessionVersion(ctx context.Context, db *sql.DB) error {
	var has bool
	err := db.QueryRowContext(ctx, `SELECT count(*) FROM pragma_table_info('users') WHERE name = 'session_version'`).Scan(&has)
	if has || err != nil {
		return err
	}
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `ALTER TABLE users ADD COLUMN session_version INTEGER NOT NULL DEFAULT 0;
		CREATE TABLE IF NOT EXISTS session_generations (user_id TEXT, generation INTEGER);
		UPDATE users SET session_version = generation FROM session_generations WHERE user_id = users.id;
		DROP TABLE session_generations`); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}

// A mistake is an error to show to the person who filled in the form.
type mistake string

func (m mistake) Error() string { return string(m) }

const errTaken = mistake("That address already has an account.")

type user struct {
	ID          string
	Email       string
	HasPassword bool
	TwoStep     bool // a password alone is not enough

	// SessionVersion counts how often the user's sessions have been ended. A session notes the
	// count when it starts, and is good only while that stands. Deleting the sessions' rows
	// would not do, because a request in flight can save its session again.
	SessionVersion int64
}

// users is the app's own table. The passkeys module never sees it.
type users struct{ db *sql.DB }

func (u users) byID(ctx context.Context, id string) (user, error) {
	found := user{ID: id}
	err := u.db.QueryRowContext(ctx, `SELECT email, length(password) > 0, two_step, session_version FROM users WHERE id = ?`, id).
		Scan(&found.Email, &found.HasPassword, &found.TwoStep, &found.SessionVersion)
	return found, err
}

func (u users) idOf(ctx context.Context, email string) (id string, err error) {
	err = u.db.QueryRowContext(ctx, `SELECT id FROM users WHERE email = ?`, email).Scan(&id)
	return id, err
}

func (u users) signUp(ctx context.Context, email, password string) (id string, err error) {
	if email, err = checkEmail(email); err != nil {
		return "", err
	}
	if len(password) < 8 {
		return "", mistake("Choose a password of at least 8 characters.")
	}
	id = rand.Text()
	hash, err := hashPassword(id, password)
	if err != nil {
		return "", err
	}
	return id, u.create(ctx, id, email, hash)
}

// create fails if the id or the address is taken. An empty hash matches no password.
func (u users) create(ctx context.Context, id, email string, hash []byte) error {
	err := u.db.QueryRowContext(ctx, `INSERT INTO users (id, email, password) VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING id`,
		id, email, hash).Scan(&id)
	if errors.Is(err, sql.ErrNoRows) {
		return errTaken
	}
	return err
}

// byPassword reads the session version together with the hash. Hashing is slow, and a version
// that was read after it could be that of a recovery which has just removed this password.
func (u users) byPassword(ctx context.Context, email, password string) (user, error) {
	found := user{Email: normalize(email)}
	var want []byte
	err := u.db.QueryRowContext(ctx, `SELECT id, password, two_step, session_version FROM users WHERE email = ?`, found.Email).
		Scan(&found.ID, &want, &found.TwoStep, &found.SessionVersion)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return user{}, err
	}
	got, err := hashPassword(found.ID, password)
	if err != nil {
		return user{}, err
	}
	if subtle.ConstantTimeCompare(got, want) != 1 {
		return user{}, mistake("The email address or the password is wrong.")
	}
	return found, nil
}

func (u users) setTwoStep(ctx context.Context, id string, on bool) error {
	_, err := u.db.ExecContext(ctx, `UPDATE users SET two_step = ? WHERE id = ?`, on, id)
	return err
}

// endSessions ends every session that the user has.
func (u users) endSessions(ctx context.Context, id string) error {
	_, err := u.db.ExecContext(ctx, `UPDATE users SET session_version = session_version + 1 WHERE id = ?`, id)
	return err
}

// removePassword also ends every session, half-way ones included. It is one statement, so
// that no sign-in can read the old password with the new version.
func (u users) removePassword(ctx context.Context, id string) error {
	_, err := u.db.ExecContext(ctx, `UPDATE users SET password = x'', two_step = 0, session_version = session_version + 1 WHERE id = ?`, id)
	return err
}

func (u users) delete(ctx context.Context, id string) error {
	_, err := u.db.ExecContext(ctx, `DELETE FROM users WHERE id = ?`, id)
	return err
}

func checkEmail(typed string) (string, error) {
	email := normalize(typed)
	if !strings.Contains(email, "@") || len(email) > 254 {
		return "", mistake("Enter an email address.")
	}
	return email, nil
}

func normalize(email string) string { return strings.ToLower(strings.TrimSpace(email)) }

// hashPassword salts with the user's id, which is random.
func hashPassword(userID, password string) ([]byte, error) {
	return pbkdf2.Key(sha256.New, password, []byte(userID), 600_000, 32)
}
