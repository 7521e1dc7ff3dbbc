package main

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"net/http"
	"time"
)

func (a *app) signUp(r *http.Request, _ *view) error {
	email, err := formEmail(r)
	if err != nil {
		return err
	}
	if a.mayMail("signup", email) {
		a.later(r.Context(), func(ctx context.Context) error {
			return errors.Join(a.mailInvitation(ctx, email), a.dropUnproven(ctx, ""))
		})
	}
	return redirect("/sent")
}

// mailInvitation makes an unproven row, or renews the one that the address has.
func (a *app) mailInvitation(ctx context.Context, email string) error {
	var userID string
	err := a.db.QueryRowContext(ctx, `INSERT INTO users (id, email, unproven_until) VALUES ($1, $2, $3)
		ON CONFLICT (email) DO UPDATE SET unproven_until = $3 WHERE users.unproven_until IS NOT NULL RETURNING id`,
		rand.Text(), email, time.Now().Add(24*time.Hour).Unix()).Scan(&userID)
	if errors.Is(err, sql.ErrNoRows) {
		return a.mail(ctx, email, "This address already has an account. If you cannot sign in, go to "+a.origin+"/lost")
	} else if err != nil {
		return err
	}
	return a.mailLink(ctx, userID, a.service.Invite, "/signup/link", "To create your account")
}

// markProven returns errOvertaken if the address was proven already.
func (a *app) markProven(ctx context.Context, userID string) error {
	return a.update(ctx, "UPDATE users SET unproven_until = NULL WHERE id = $1 AND unproven_until IS NOT NULL", userID)
}

// dropUnproven deletes the unproven rows that have expired, and the one for email.
func (a *app) dropUnproven(ctx context.Context, email string) error {
	for {
		var userID string
		var until int64
		err := a.db.QueryRowContext(ctx, `SELECT id, unproven_until FROM users
			WHERE unproven_until IS NOT NULL AND (unproven_until < $1 OR email = $2) LIMIT 1`, time.Now().Unix(), email).Scan(&userID, &until)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		keys, err := a.service.List(ctx, userID)
		if err != nil {
			return err
		}
		if len(keys) > 0 { // the link was used, and a fault kept onEvent from noting that
			err = a.markProven(ctx, userID)
		} else {
			err = a.deleteUser(ctx, "DELETE FROM users WHERE id = $1 AND unproven_until = $2", userID, until)
		}
		if err != nil && !errors.Is(err, errOvertaken) {
			return err
		}
	}
}
