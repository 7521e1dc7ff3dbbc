package main

import (
	"database/sql"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/passkeys/passkeys/middleware"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/scsstore"
)

func (a *app) handler() (http.Handler, error) {
	mux := http.NewServeMux()
	sameOrigin := http.NewCrossOriginProtection() // The five routes have their own.
	mux.Handle("POST /signup", sameOrigin.Handler(http.HandlerFunc(a.signUp)))
	mux.Handle("POST /login", sameOrigin.Handler(http.HandlerFunc(a.logIn)))

	versioned, err := middleware.AcceptVersion(middleware.Config{Param: "version", Versions: []string{"2", "1"}})
	if err != nil {
		return nil, err
	}
	mux.Handle("GET /me", versioned(http.HandlerFunc(a.me)))

	// Okta's defaults invite security keys with no PIN, which could never sign in alone.
	// UserVerification and ResidentKey ask for passkeys that can.
	account, err := myaccount.New(myaccount.Config{
		RelyingParty:     myaccount.RelyingParty{ID: a.origin.Hostname(), Origins: []string{a.origin.String()}},
		Prefix:           "/account/passkeys",
		Users:            myaccount.UsersFunc(a.currentUser),
		Credentials:      passkeyStore{a.db},
		Challenges:       scsstore.New(a.sessions),
		MaxAuthAge:       15 * time.Minute,
		UserVerification: myaccount.Required,
		ResidentKey:      myaccount.Required,
	})
	if err != nil {
		return nil, err
	}
	account.Mount(mux)
	return a.sessions.LoadAndSave(mux), nil
}

// currentUser looks the user up each time, because a session can outlive its account.
func (a *app) currentUser(r *http.Request) (myaccount.User, error) {
	ctx := r.Context()
	id := a.sessions.GetInt64(ctx, "userID")
	if id == 0 {
		return myaccount.User{}, myaccount.ErrUnauthenticated
	}
	user := myaccount.User{ID: strconv.FormatInt(id, 10), AuthTime: time.Unix(a.sessions.GetInt64(ctx, "authTime"), 0)}
	err := a.db.QueryRowContext(ctx, "SELECT name FROM users WHERE id = ?", id).Scan(&user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return myaccount.User{}, myaccount.ErrUnauthenticated
	}
	return user, err
}

// me is the app's own route. Its version 2 renamed "login" to "name".
func (a *app) me(w http.ResponseWriter, r *http.Request) {
	user, err := a.currentUser(r)
	if errors.Is(err, myaccount.ErrUnauthenticated) {
		http.Error(w, "Sign in first.", http.StatusUnauthorized)
		return
	} else if err != nil {
		fail(w, err)
		return
	}
	member := "name"
	if middleware.Version(r.Context()) == "1" {
		member = "login"
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	_ = json.NewEncoder(w).Encode(map[string]string{member: user.Name}) // It fails only if the client has left.
}
