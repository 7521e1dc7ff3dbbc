package main

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"net/url"
	"time"
)

func (a *app) home(r *http.Request, v *view) (redirect string, err error) {
	if v.User, err = a.currentUser(r.Context()); errors.Is(err, sql.ErrNoRows) {
		return "/signin", nil
	}
	if v.Upgrade = a.sessions.PopBool(r.Context(), "usedPassword"); !v.Upgrade || err != nil {
		return "", err
	}
	enrolled, err := a.store.List(r.Context(), v.User.ID)
	v.Invite = len(enrolled) == 0
	return "", err
}

func (a *app) signUp(r *http.Request, v *view) (string, error) {
	v.User.Email = r.PostFormValue("email")
	id, err := a.users.signUp(r.Context(), v.User.Email, r.PostFormValue("password"))
	if err != nil {
		return "", err
	}
	return "/", a.startSession(r.Context(), "user", user{ID: id})
}

// askToSignIn sends a signed-in user on, unless the link says to ask them again.
func (a *app) askToSignIn(r *http.Request, v *view) (redirect string, err error) {
	if _, err := a.currentUser(r.Context()); err == nil && r.URL.Query().Get("prompt") != "login" {
		return v.ReturnTo, nil
	}
	return "", nil // show the form
}

func (a *app) signIn(r *http.Request, v *view) (string, error) {
	ctx := r.Context()
	v.User.Email = r.PostFormValue("email")
	u, err := a.users.byPassword(ctx, v.User.Email, r.PostFormValue("password"))
	if err != nil {
		return "", err
	}
	if u.TwoStep {
		return "/signin/second?return_to=" + url.QueryEscape(v.ReturnTo), a.startSession(ctx, "halfway", u)
	}
	err = a.startSession(ctx, "user", u)
	a.sessions.Put(ctx, "usedPassword", true)
	return v.ReturnTo, err
}

func (a *app) signOut(r *http.Request, _ *view) (string, error) {
	return "/signin", a.sessions.Destroy(r.Context())
}

func (a *app) setTwoStep(r *http.Request, v *view) (string, error) {
	ctx, on := r.Context(), r.PostFormValue("on") == "true"
	if redirect, err := a.home(r, v); redirect != "" || err != nil {
		return redirect, err
	}
	if time.Since(a.authTime(ctx)) > a.maxAuthAge {
		return "/signin?prompt=login", nil
	}
	enrolled, err := a.store.List(ctx, v.User.ID)
	if err != nil {
		return "", err
	}
	if on && len(enrolled) == 0 {
		return "", mistake("Add a passkey before you turn on two-step sign-in.")
	}
	return "/", a.users.setTwoStep(ctx, v.User.ID, on)
}

func (a *app) askToDelete(r *http.Request, v *view) (redirect string, err error) {
	if v.User, err = a.currentUser(r.Context()); errors.Is(err, sql.ErrNoRows) {
		return "/signin?return_to=/delete", nil
	}
	// Someone with a password may have no passkey at hand, and confirms by signing in again.
	v.Confirm = !v.User.HasPassword || !a.justConfirmed(r.Context())
	return "", err
}

func (a *app) deleteAccount(r *http.Request, v *view) (string, error) {
	ctx := r.Context()
	if redirect, err := a.askToDelete(r, v); redirect != "" || err != nil {
		return redirect, err
	}
	if !a.justConfirmed(ctx) { // <passkey-confirm> is a convenience, and this is the check
		return "", mistake("Confirm that it is you, and try again.")
	}
	// The user goes first, so that nobody can sign in or add a passkey during the rest.
	if err := a.users.delete(ctx, v.User.ID); err != nil {
		return "", err
	}
	ctx = context.WithoutCancel(ctx) // nobody is left to try again if the browser hangs up
	return "/signup", errors.Join(a.passkeys.DeleteAll(ctx, v.User.ID), a.sessions.Destroy(ctx))
}

// justConfirmed reports whether the user signed in or confirmed within the last minute,
// or within maxAuthAge if that is shorter. Against a stolen session only maxAuthAge
// counts, since within it the thief can add a passkey to confirm with.
func (a *app) justConfirmed(ctx context.Context) bool {
	return time.Since(a.authTime(ctx)) <= min(time.Minute, a.maxAuthAge)
}

// currentUser returns sql.ErrNoRows if nobody is signed in.
func (a *app) currentUser(ctx context.Context) (user, error) {
	return a.sessionUser(ctx, "user")
}

// sessionUser returns the user whom the session has at that stage, or sql.ErrNoRows if
// there is none or their sessions have been ended.
func (a *app) sessionUser(ctx context.Context, stage string) (user, error) {
	u, err := a.users.byID(ctx, a.sessions.GetString(ctx, stage))
	if err == nil && u.SessionVersion != a.sessions.GetInt64(ctx, "generation") {
		return user{}, sql.ErrNoRows
	}
	return u, err
}

// startSession records the user as signed in ("user") or as past the password
// ("halfway"). The token is renewed, so one planted or seen before is worth nothing.
func (a *app) startSession(ctx context.Context, stage string, u user) error {
	if err := errors.Join(a.sessions.RenewToken(ctx), a.sessions.Clear(ctx)); err != nil {
		return err
	}
	a.sessions.Put(ctx, stage, u.ID)
	a.sessions.Put(ctx, "generation", u.SessionVersion)
	a.sessions.Put(ctx, "authTime", time.Now().Unix())
	return nil
}

func (a *app) authTime(ctx context.Context) time.Time {
	return time.Unix(a.sessions.GetInt64(ctx, "authTime"), 0)
}
