package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/signin"
)

func (a *app) addTwoStep(mux *http.ServeMux, cfg *passkeys.Config) {
	mux.Handle("GET /signin/second", a.page("second"))
	handleForm(mux, "/twostep", "/password", a.page("password", a.signedIn, a.loadPassword, a.confirmed, a.setTwoStep))
	cfg.SecondFactor = func(c *signin.Config) { c.FirstFactor = a.passedPassword }
}

// askForSecondStep notes that the user is past the password, and signs nobody in.
func (a *app) askForSecondStep(ctx context.Context, userID string, version int64, returnTo string) error {
	if err := a.saveSession(ctx, "", version); err != nil {
		return err
	}
	a.sessions.Put(ctx, "halfway", userID)
	return redirect("/signin/second?return_to=" + url.QueryEscape(returnTo))
}

func (a *app) passedPassword(r *http.Request) (userID string, err error) {
	ctx := r.Context()
	err = a.db.QueryRowContext(ctx, "SELECT id FROM users WHERE id = $1 AND session_version = $2 AND NOT disabled",
		a.sessions.GetString(ctx, "halfway"), a.sessions.GetInt64(ctx, "version")).Scan(&userID)
	if errors.Is(err, sql.ErrNoRows) || time.Since(time.Unix(a.sessions.GetInt64(ctx, "authTime"), 0)) > 5*time.Minute {
		return "", passkeys.ErrUnauthenticated
	}
	return userID, err
}

func (a *app) setTwoStep(r *http.Request, v *view) error {
	ctx, on := r.Context(), r.PostForm.Get("on") == "true"
	keys, err := a.service.List(ctx, v.User.ID)
	if err != nil {
		return err
	}
	if on && len(keys) == 0 {
		return mistake("Add a passkey before you turn on two-step sign-in.")
	}
	if err := a.update(ctx, `UPDATE users SET two_step = $1, session_version = session_version + 1
		WHERE id = $2 AND session_version = $3`, on, v.User.ID, v.Version); err != nil {
		return err
	}
	news := "Two-step sign-in was turned off."
	if on {
		news = "Two-step sign-in was turned on."
	}
	return a.signInChanged(ctx, v, "/password", news)
}
