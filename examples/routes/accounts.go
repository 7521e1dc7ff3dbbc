package main

import (
	"database/sql"
	"errors"
	"log"
	"net/http"
	"time"

	"golang.org/x/crypto/bcrypt"
)

// Without AUTOINCREMENT, SQLite can give a deleted user's id to the next user, and the
// deleted user's sessions would then add passkeys to that account.
const usersTable = `
CREATE TABLE IF NOT EXISTS users (
	id            INTEGER PRIMARY KEY AUTOINCREMENT,
	name          TEXT NOT NULL UNIQUE,
	password_hash BLOB NOT NULL
) STRICT;`

var passwordCost = bcrypt.DefaultCost // tests lower it

// signUp and logIn stand for your own pages. They do not limit how often anyone may try,
// which a public site must.
func (a *app) signUp(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 4096)
	name, password := r.PostFormValue("name"), r.PostFormValue("password")
	if name == "" || len(name) > 64 || len(password) < 15 || len(password) > 72 {
		http.Error(w, "Give a name of 1 to 64 bytes, and a password of 15 to 72.", http.StatusBadRequest)
		return
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), passwordCost)
	if err != nil {
		fail(w, err)
		return
	}
	err = a.db.QueryRowContext(r.Context(),
		"INSERT INTO users (name, password_hash) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING id", name, hash).Scan(new(int64))
	switch {
	case errors.Is(err, sql.ErrNoRows):
		http.Error(w, "That name is taken.", http.StatusConflict)
	case err != nil:
		fail(w, err)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}

func (a *app) logIn(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 4096)
	ctx := r.Context()
	var id int64
	var hash []byte
	err := a.db.QueryRowContext(ctx, "SELECT id, password_hash FROM users WHERE name = ?", r.PostFormValue("name")).Scan(&id, &hash)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		fail(w, err)
		return
	}
	if bcrypt.CompareHashAndPassword(hash, []byte(r.PostFormValue("password"))) != nil {
		http.Error(w, "The name or the password is wrong.", http.StatusUnauthorized)
		return
	}
	if err := a.sessions.RenewToken(ctx); err != nil {
		fail(w, err)
		return
	}
	a.sessions.Put(ctx, "userID", id)
	a.sessions.Put(ctx, "authTime", time.Now().Unix()) // MaxAuthAge needs it.
	w.WriteHeader(http.StatusNoContent)
}

func fail(w http.ResponseWriter, err error) {
	log.Println(err)
	http.Error(w, "Something went wrong.", http.StatusInternalServerError)
}
