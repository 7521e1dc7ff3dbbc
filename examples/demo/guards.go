package main

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/passkeys/passkeys"
)

// signedIn gives the later steps their user. It refuses a form that does not name that user,
// because another tab may have signed in to another account since the form's page was shown.
func (a *app) signedIn(r *http.Request, v *view) (err error) {
	ctx, isForm := r.Context(), r.Method != http.MethodGet && r.Method != http.MethodHead
	v.User, err = a.currentUser(r)
	switch {
	case errors.Is(err, passkeys.ErrUnauthenticated):
		signIn := "/signin?return_to=" + url.QueryEscape(r.URL.Path)
		if isForm {
			signIn += "&ended"
		}
		return redirect(signIn)
	case err != nil:
		return err
	case isForm && r.PostForm.Get("account") != v.User.ID:
		return a.report(ctx, "/", "Nothing was changed or deleted, because that page was not for the account that is signed in now.")
	}
	v.Version, v.Stale = a.sessions.GetInt64(ctx, "version"), time.Since(v.User.AuthTime) > a.maxAuthAge
	return a.loadChange(ctx, v)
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

// signInChanged ends a form that has changed how the user signs in, and has raised session_version.
// That also cancels a pending change of address, so the page and the mail say both.
func (a *app) signInChanged(ctx context.Context, v *view, page, news string) error {
	if v.Change != nil {
		news += " " + changeCancelled
	}
	a.tellOwner(ctx, v.User.ID, news)
	if err := a.keepSession(ctx, v); err != nil {
		return err
	}
	return a.report(ctx, page, news)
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
