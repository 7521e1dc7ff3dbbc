package main

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/passkeys/passkeys"
)

func (a *app) signedIn(r *http.Request, v *view) (err error) {
	v.User, err = a.currentUser(r)
	if errors.Is(err, passkeys.ErrUnauthenticated) {
		if r.Method == http.MethodPost { // there may be no page to come back to
			return redirect("/signin")
		}
		return redirect("/signin?return_to=" + url.QueryEscape(r.URL.Path))
	}
	v.Version, v.Stale = a.sessions.GetInt64(r.Context(), "version"), time.Since(v.User.AuthTime) > a.maxAuthAge
	return err
}

func (a *app) confirmed(_ *http.Request, v *view) error {
	if v.Stale {
		return mistake("Confirm that it is you, and try again.")
	}
	return nil
}

func (a *app) signOut(r *http.Request, _ *view) error {
	if err := a.sessions.Destroy(r.Context()); err != nil {
		return err
	}
	return redirect("/signin")
}

// keepSession lets this session go on after a statement has raised session_version. It gets a
// new token, so that a copy of its cookie ends with the other sessions.
func (a *app) keepSession(ctx context.Context, v *view) error {
	if err := a.sessions.RenewToken(ctx); err != nil {
		return err
	}
	a.sessions.Put(ctx, "version", v.Version+1)
	return nil
}

const errOvertaken = mistake("Your account has just changed, so nothing was done. Try again.")

// update runs a statement that must change a row.
func (a *app) update(ctx context.Context, statement string, args ...any) error {
	result, err := a.db.ExecContext(ctx, statement, args...)
	if err != nil {
		return err
	}
	if changed, err := result.RowsAffected(); changed > 0 || err != nil {
		return err
	}
	return errOvertaken
}
