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
// A recovery leaves the password as it is.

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
	token, err := a.passkeys.Recover(ctx, passkeys.User{ID: id, Name: email}, 15*time.Minute)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.mail, "Mail to %q: to replace your passkeys, open %s/recover#token=%s\n", email, a.origin, token)
	return err
}
