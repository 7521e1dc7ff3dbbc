package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// mountPasskeys is everything that the app needed to gain passkeys.
func (a *app) mountPasskeys(ctx context.Context, mux *http.ServeMux, db *sql.DB, origin string) error {
	passkeys := sqlstore.New(db, sqlstore.SQLite)
	if err := passkeys.Migrate(ctx); err != nil {
		return err
	}
	account, err := myaccount.New(myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: "localhost", Name: "Passkeys demo", Origins: []string{origin}},
		Users:        myaccount.UsersFunc(a.passkeyUser),
		Credentials:  passkeys,
		Challenges:   passkeys,
	})
	if err != nil {
		return err
	}
	account.Mount(mux)
	return nil
}

func (a *app) passkeyUser(r *http.Request) (myaccount.User, error) {
	u, err := a.currentUser(r.Context())
	if errors.Is(err, sql.ErrNoRows) {
		return myaccount.User{}, myaccount.ErrUnauthenticated
	}
	return myaccount.User{ID: u.ID, Name: u.Email, AuthTime: a.authTime(r.Context())}, err
}
