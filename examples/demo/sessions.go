package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"time"

	"github.com/passkeys/passkeys"
)

func (a *app) currentUser(r *http.Request) (passkeys.User, error) {
	ctx := r.Context()
	user := passkeys.User{ID: a.sessions.GetString(ctx, "user"), AuthTime: time.Unix(a.sessions.GetInt64(ctx, "authTime"), 0)}
	err := a.db.QueryRowContext(ctx, "SELECT email FROM users WHERE id = $1 AND session_version = $2 AND NOT disabled",
		user.ID, a.sessions.GetInt64(ctx, "version")).Scan(&user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return user, err
}

func (a *app) startSession(_ http.ResponseWriter, r *http.Request, userID string) error {
	var version int64
	err := a.db.QueryRowContext(r.Context(), "SELECT session_version FROM users WHERE id = $1 AND NOT disabled", userID).Scan(&version)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.ErrForbidden
	} else if err != nil {
		return err
	}
	return a.saveSession(r.Context(), userID, version)
}

func (a *app) saveSession(ctx context.Context, userID string, version int64) error {
	if err := errors.Join(a.sessions.RenewToken(ctx), a.sessions.Clear(ctx)); err != nil {
		return err
	}
	a.sessions.Put(ctx, "user", userID)
	a.sessions.Put(ctx, "version", version)
	a.sessions.Put(ctx, "authTime", time.Now().Unix())
	return nil
}

func (a *app) endSessions(ctx context.Context, userID string) error {
	_, err := a.db.ExecContext(ctx, "UPDATE users SET session_version = session_version + 1 WHERE id = $1", userID)
	return err
}

func (a *app) findUser(ctx context.Context, userID string) (passkeys.User, error) {
	user := passkeys.User{ID: userID}
	err := a.db.QueryRowContext(ctx, "SELECT email, email_version FROM users WHERE id = $1 AND NOT disabled",
		userID).Scan(&user.Name, &user.Stamp)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrForbidden
	}
	return user, err
}
