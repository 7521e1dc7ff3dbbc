package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
)

func (a *app) deleteAccount(r *http.Request, v *view) error {
	if err := a.deleteUser(r.Context(), "DELETE FROM users WHERE id = $1 AND session_version = $2", v.User.ID, v.Version); err != nil {
		return err
	}
	const news = "Your account was deleted."
	a.later(r.Context(), func(ctx context.Context) error { return a.mail(ctx, v.User.Name, news) })
	if err := a.sessions.Destroy(r.Context()); err != nil {
		return err
	}
	return a.report(r.Context(), "/signin", news)
}

// deleteUser runs a statement that deletes the user's row if it is still as it was seen. The
// user's passkeys and links go in the same transaction.
func (a *app) deleteUser(ctx context.Context, statement, userID string, seen int64) error {
	tx, err := a.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := tx.QueryRowContext(ctx, statement+" RETURNING id", userID, seen).Scan(&userID); errors.Is(err, sql.ErrNoRows) {
		return errOvertaken
	} else if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, "DELETE FROM address_changes WHERE user_id = $1", userID); err != nil {
		return err
	}
	if _, err := a.store.DeleteAllTx(ctx, tx, "", userID); err != nil {
		return err
	}
	return tx.Commit()
}
