package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// signIn starts a session, or renews the one that the user has.
func (a *app) signIn(ctx context.Context, id, version int64) error {
	if err := a.sessions.RenewToken(ctx); err != nil {
		return err
	}
	if before := a.sessions.GetInt64(ctx, "userID"); before != 0 && before != id {
		if err := a.sessions.Clear(ctx); err != nil { // it holds another user's data
			return err
		}
	}
	a.sessions.Put(ctx, "userID", id)
	a.sessions.Put(ctx, "version", version)
	a.sessions.Put(ctx, "authTime", time.Now().Unix())
	return nil
}

func (a *app) currentUser(r *http.Request) (passkeys.User, error) {
	ctx := r.Context()
	id := a.sessions.GetInt64(ctx, "userID")
	user := passkeys.User{ID: strconv.FormatInt(id, 10), AuthTime: time.Unix(a.sessions.GetInt64(ctx, "authTime"), 0)}
	err := a.db.QueryRowContext(ctx, "SELECT email FROM users WHERE id = $1 AND session_version = $2",
		id, a.sessions.GetInt64(ctx, "version")).Scan(&user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return user, err
}

func (a *app) startSession(_ http.ResponseWriter, r *http.Request, userID string) error {
	var id, version int64
	err := a.db.QueryRowContext(r.Context(), "SELECT id, session_version FROM users WHERE id = $1", userID).Scan(&id, &version)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.ErrForbidden
	} else if err != nil {
		return err
	}
	return a.signIn(r.Context(), id, version)
}

func (a *app) endSessions(ctx context.Context, userID string) error {
	_, err := a.db.ExecContext(ctx, "UPDATE users SET session_version = session_version + 1 WHERE id = $1", userID)
	return err
}

func (a *app) addPasskeys(ctx context.Context, router http.Handler) (http.Handler, error) {
	a.keys = sqlstore.New(a.db, sqlstore.SQLite) // or sqlstore.Postgres, or sqlstore.MySQL
	if err := a.keys.Migrate(ctx); err != nil {  // makes the library's tables
		return nil, err
	}
	cfg := passkeys.Config{
		Origin:       a.origin,
		Store:        a.keys,
		CurrentUser:  a.currentUser,
		StartSession: a.startSession,
		EndSessions:  a.endSessions,
		MaxAuthAge:   15 * time.Minute,
	}
	service, err := passkeys.New(cfg)
	if err != nil {
		return nil, err
	}
	return a.sessions.LoadAndSave(service.Middleware(router)), nil
}

// revoke ends the user's sessions and deletes their passkeys, if tx commits.
func (a *app) revoke(ctx context.Context, tx *sql.Tx, id int64) error {
	if _, err := tx.ExecContext(ctx, "UPDATE users SET session_version = session_version + 1 WHERE id = $1", id); err != nil {
		return err
	}
	_, err := a.keys.DeleteAllTx(ctx, tx, "", strconv.FormatInt(id, 10))
	return err
}
