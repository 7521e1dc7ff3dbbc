package main

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/myaccount/wellknown"
)

// mountPasskeys, with the hooks below, is what the app needed to gain passkeys.
func (a *app) mountPasskeys(ctx context.Context, mux *http.ServeMux, origin string) error {
	if err := a.passkeys.Migrate(ctx); err != nil {
		return err
	}
	site := myaccount.RelyingParty{ID: "localhost", Name: "Passkeys demo", Origins: []string{origin}}

	account, accountErr := myaccount.New(myaccount.Config{
		RelyingParty:           site,
		Users:                  myaccount.UsersFunc(a.passkeyUser),
		Credentials:            a.passkeys,
		Challenges:             a.passkeys,
		UserVerification:       myaccount.Preferred,
		MaxAuthAge:             maxAuthAge,
		AllowRename:            true,
		AllowConditionalCreate: true,
		KeepLast:               a.needsPasskey,
		OnEvent:                audit,
	})

	cfg := signin.Config{
		RelyingParty: site,
		Credentials:  a.passkeys,
		Challenges:   a.passkeys,
		Authorize:    a.accountExists,
		OnEvent:      audit,
		OnSignIn: func(_ http.ResponseWriter, r *http.Request, result signin.Result) error {
			return a.startSession(r.Context(), "user", result.UserID)
		},
	}
	passwordless, passwordlessErr := signin.New(cfg)
	cfg.Prefix, cfg.FirstFactor = "/passkeys/second", a.passedPassword
	secondStep, secondStepErr := signin.New(cfg)

	front, frontErr := ui.New(ui.Config{})
	known, knownErr := wellknown.New(wellknown.Config{EnrollURL: origin + "/", ManageURL: origin + "/"})

	if err := errors.Join(accountErr, passwordlessErr, secondStepErr, frontErr, knownErr); err != nil {
		return err
	}
	account.Mount(mux)
	passwordless.Mount(mux)
	secondStep.Mount(mux)
	front.Mount(mux)
	known.Mount(mux)
	return nil
}

func (a *app) passkeyUser(r *http.Request) (myaccount.User, error) {
	u, err := a.currentUser(r.Context())
	if errors.Is(err, sql.ErrNoRows) {
		return myaccount.User{}, myaccount.ErrUnauthenticated
	}
	return myaccount.User{ID: u.ID, Name: u.Email, AuthTime: a.authTime(r.Context())}, err
}

func (a *app) needsPasskey(r *http.Request, caller myaccount.User) (bool, error) {
	u, err := a.users.byID(r.Context(), caller.ID)
	return u.TwoStep, err
}

func (a *app) accountExists(r *http.Request, result signin.Result) error {
	_, err := a.users.byID(r.Context(), result.UserID)
	if errors.Is(err, sql.ErrNoRows) {
		return myaccount.ErrForbidden
	}
	return err
}

func (a *app) passedPassword(r *http.Request) (string, error) {
	userID := a.sessions.GetString(r.Context(), "halfway")
	if userID == "" || time.Since(a.authTime(r.Context())) > 5*time.Minute {
		return "", myaccount.ErrUnauthenticated
	}
	return userID, nil
}

// audit is where a real app would also send its user an email.
func audit(ctx context.Context, e myaccount.Event) {
	slog.InfoContext(ctx, "passkey event", "kind", e.Kind, "user", e.Credential.UserID, "enrollment", e.Credential.ID)
}
