package main

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/crypto/bcrypt"
)

var passwordCost = bcrypt.DefaultCost // tests lower it

func hashPassword(password string) (string, error) {
	if len(password) < 15 || len(password) > 72 {
		return "", mistake("Choose a password of 15 to 72 characters.")
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), passwordCost)
	return string(hash), err
}

// checkPassword returns the user whose address and password the form has.
func checkPassword(ctx context.Context, tx *sql.Tx, r *http.Request) (id, version int64, err error) {
	var hash []byte
	err = tx.QueryRowContext(ctx, "SELECT id, password_hash, session_version FROM users WHERE email = $1", // added: the version
		r.PostFormValue("email")).Scan(&id, &hash, &version)
	if errors.Is(err, sql.ErrNoRows) || err == nil && bcrypt.CompareHashAndPassword(hash, []byte(r.PostFormValue("password"))) != nil {
		return 0, 0, mistake("The address or the password is wrong.")
	}
	return id, version, err
}

func (a *app) signUp(ctx context.Context, tx *sql.Tx, r *http.Request) error {
	hash, err := hashPassword(r.PostFormValue("password"))
	if err != nil {
		return err
	}
	var id int64
	if err := tx.QueryRowContext(ctx, "UPDATE last_user_id SET id = id + 1 RETURNING id").Scan(&id); err != nil { // added
		return err
	}
	err = tx.QueryRowContext(ctx, "INSERT INTO users (id, email, password_hash) VALUES ($1, $2, $3) ON CONFLICT (email) DO NOTHING RETURNING id",
		id, r.PostFormValue("email"), hash).Scan(&id)
	if errors.Is(err, sql.ErrNoRows) {
		return mistake("That address has an account.")
	}
	return err
}

func (a *app) logIn(ctx context.Context, tx *sql.Tx, r *http.Request) error {
	id, version, err := checkPassword(ctx, tx, r)
	if err != nil {
		return err
	}
	return a.signIn(ctx, id, version) // added, in place of writing the session here
}

func (a *app) logOut(ctx context.Context, _ *sql.Tx, _ *http.Request) error {
	return a.sessions.Destroy(ctx)
}

func (a *app) addToCart(ctx context.Context, _ *sql.Tx, _ *http.Request) error {
	a.sessions.Put(ctx, "cart", a.sessions.GetInt(ctx, "cart")+1)
	return nil
}

func hashToken(token string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(token))) }

func (a *app) mailReset(ctx context.Context, tx *sql.Tx, r *http.Request) error {
	token := rand.Text()
	var email string
	err := tx.QueryRowContext(ctx, "UPDATE users SET reset_hash = $1, reset_expires = $2 WHERE email = $3 RETURNING email",
		hashToken(token), time.Now().Add(30*time.Minute).Unix(), r.PostFormValue("email")).Scan(&email)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	a.mail(email, "To choose a new password, open "+a.origin+"/reset?token="+token)
	return nil
}

func (a *app) resetPassword(ctx context.Context, tx *sql.Tx, r *http.Request) error {
	hash, err := hashPassword(r.PostFormValue("password"))
	if err != nil {
		return err
	}
	var id int64
	err = tx.QueryRowContext(ctx, "UPDATE users SET password_hash = $1, reset_hash = NULL WHERE reset_hash = $2 AND reset_expires > $3 RETURNING id",
		hash, hashToken(r.PostFormValue("token")), time.Now().Unix()).Scan(&id)
	if errors.Is(err, sql.ErrNoRows) {
		return mistake("That link is used or expired.")
	} else if err != nil {
		return err
	}
	return a.revoke(ctx, tx, id) // added
}

func (a *app) changePassword(ctx context.Context, tx *sql.Tx, r *http.Request) error {
	id, version, err := checkPassword(ctx, tx, r)
	if err != nil {
		return err
	}
	hash, err := hashPassword(r.PostFormValue("new"))
	if err != nil {
		return err
	}
	// added: the version
	return tx.QueryRowContext(ctx, `UPDATE users SET password_hash = $1, session_version = session_version + 1
		WHERE id = $2 AND session_version = $3 RETURNING id`, hash, id, version).Scan(&id)
}

func (a *app) deleteAccount(ctx context.Context, tx *sql.Tx, r *http.Request) error {
	id, _, err := checkPassword(ctx, tx, r)
	if err != nil {
		return err
	}
	if err := a.revoke(ctx, tx, id); err != nil { // added
		return err
	}
	_, err = tx.ExecContext(ctx, "DELETE FROM users WHERE id = $1", id)
	return err
}
