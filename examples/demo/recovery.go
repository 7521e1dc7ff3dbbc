package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/passkeys/passkeys"
)

// This file is "I lost my passkey". Whoever can read the user's mail gets the account, with
// no password and no second step, so an app that guards more should ask for more first.
// A recovery also removes the password, which the old holder may know.

// askForLink gives every address the same answer, and gives it before looking the address
// up, so that neither the words nor the time tell who has an account.
func (a *app) askForLink(r *http.Request, v *view) (string, error) {
	v.User.Email = r.PostFormValue("email")
	email, err := checkEmail(v.User.Email)
	if err != nil {
		return "", err
	}
	go func() { // a real app would queue a job, and limit how often one address gets mail
		if err := a.mailLink(context.WithoutCancel(r.Context()), email); err != nil {
			slog.Error("demo: no recovery link was sent", "error", err)
		}
	}()
	return "/lost/sent", nil
}

// mailLink prints the link that a real app would mail, and never log. The token goes in
// the fragment, which browsers send to no server.
func (a *app) mailLink(ctx context.Context, email string) error {
	id, err := a.users.idOf(ctx, email)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	u, err := a.findUser(ctx, id)
	if err != nil {
		return err
	}
	token, err := a.passkeys.Recover(ctx, u, 15*time.Minute)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.mail, "Mail to %q: to replace your passkeys, open %s/recover#token=%s\n", u.Name, a.origin, token)
	return err
}

// findUser makes a link die when the address or the password changes. An app in which
// addresses change also counts those changes in the stamp, since an address can come back.
func (a *app) findUser(ctx context.Context, userID string) (passkeys.User, error) {
	u := passkeys.User{ID: userID}
	err := a.users.db.QueryRowContext(ctx, `SELECT email, email || ' ' || hex(password) FROM users WHERE id = ?`, userID).Scan(&u.Name, &u.Stamp)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrForbidden
	}
	return u, err
}

// finishRecovery panics if the password stays, because OnEvent has no other way to fail. The
// recovery is then unfinished, and the link or a sign-in with its passkey leads here again.
func (a *app) finishRecovery(ctx context.Context, userID string) {
	if err := a.users.removePassword(ctx, userID); err != nil {
		panic(fmt.Errorf("removing the password after a recovery: %w", err))
	}
}
