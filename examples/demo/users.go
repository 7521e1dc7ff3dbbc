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
	id TEXT PRIMARY KEY, email TEXT NOT NULL UNIQUE, password BLOB NOT NULL, two_step INTEGER NOT NULL DEFAULT 0)`

// A mistake is an error to show to the person who filled in the form.
type mistake string

func (m mistake) Error() string { return string(m) }

type user struct {
	ID      string
	Email   string
	TwoStep bool // a password alone is not enough
}

// users is the app's own table. The passkeys module never sees it.
type users struct{ db *sql.DB }

func (u users) byID(ctx context.Context, id string) (user, error) {
	found := user{ID: id}
	err := u.db.QueryRowContext(ctx, `SELECT email, two_step FROM users WHERE id = ?`, id).Scan(&found.Email, &found.TwoStep)
	return found, err
}

func (u users) signUp(ctx context.Context, email, password string) (user, error) {
	created := user{ID: rand.Text(), Email: normalize(email)}
	if !strings.Contains(created.Email, "@") || len(created.Email) > 254 {
		return user{}, mistake("Enter an email address.")
	}
	if len(password) < 8 {
		return user{}, mistake("Choose a password of at least 8 characters.")
	}
	hash, err := hashPassword(created.ID, password)
	if err != nil {
		return user{}, err
	}
	err = u.db.QueryRowContext(ctx, `INSERT INTO users (id, email, password) VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING id`,
		created.ID, created.Email, hash).Scan(&created.ID)
	if errors.Is(err, sql.ErrNoRows) {
		return user{}, mistake("That address already has an account.")
	}
	return created, err
}

func (u users) byPassword(ctx context.Context, email, password string) (user, error) {
	found := user{Email: normalize(email)}
	var want []byte
	err := u.db.QueryRowContext(ctx, `SELECT id, password, two_step FROM users WHERE email = ?`, found.Email).Scan(&found.ID, &want, &found.TwoStep)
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

func normalize(email string) string { return strings.ToLower(strings.TrimSpace(email)) }

// hashPassword salts with the user's id, which is random.
func hashPassword(userID, password string) ([]byte, error) {
	return pbkdf2.Key(sha256.New, password, []byte(userID), 600_000, 32)
}
