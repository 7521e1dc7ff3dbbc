package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"time"

	"github.com/passkeys/passkeys"
)

func (a *app) askForRecovery(r *http.Request, _ *view) error {
	email, err := formEmail(r)
	if err != nil {
		return err
	}
	if a.mayMail("recovery", email) {
		a.later(r.Context(), func(ctx context.Context) error { return a.mailRecovery(ctx, email) })
	}
	return redirect("/sent")
}

func (a *app) mailRecovery(ctx context.Context, email string) error {
	var userID string
	err := a.db.QueryRowContext(ctx, "SELECT id FROM users WHERE email = $1 AND NOT disabled", email).Scan(&userID)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	return a.mailLink(ctx, userID, a.service.Recover, "/link", "To replace your passkeys")
}

// A linkMaker is the service's Invite or Recover.
type linkMaker func(context.Context, passkeys.User, time.Duration) (token string, err error)

func (a *app) mailLink(ctx context.Context, userID string, makeLink linkMaker, page, purpose string) error {
	user, err := a.findUser(ctx, userID) // one read gives both the address and the stamp
	if err != nil {
		return err
	}
	token, err := makeLink(ctx, user, 30*time.Minute)
	if err != nil {
		return err
	}
	return a.mail(ctx, user.Name, purpose+", open this link within 30 minutes: "+a.origin+page+"#token="+token)
}
