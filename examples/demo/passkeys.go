package main

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/myaccount/wellknown"
)

// newPasskeys, with the hooks below, is what the app needed to gain passkeys.
func (a *app) newPasskeys() (*passkeys.Service, error) {
	return passkeys.New(passkeys.Config{
		Origin:       a.origin,
		Store:        a.store,
		CurrentUser:  a.passkeyUser,
		StartSession: a.passkeySession,
		EndSessions:  a.users.endSessions,
		FindUser:     a.findUser,
		MaxAuthAge:   a.maxAuthAge,
		KeepLast:     a.needsPasskey,
		OnEvent:      a.onEvent,
		Applicant:    a.applicant,
		CreateUser:   a.createUser,

		Account: func(c *myaccount.Config) {
			c.RelyingParty.Name = "Passkeys demo"
			c.AllowConditionalCreate = true
		},
		SecondFactor: func(c *signin.Config) { c.FirstFactor = a.passedPassword },
		WellKnown:    func(c *wellknown.Config) { c.EnrollURL, c.ManageURL = a.origin+"/", a.origin+"/" },
	})
}

func (a *app) passkeyUser(r *http.Request) (passkeys.User, error) {
	u, err := a.currentUser(r.Context())
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return passkeys.User{ID: u.ID, Name: u.Email, AuthTime: a.authTime(r.Context())}, err
}

func (a *app) needsPasskey(r *http.Request, caller passkeys.User) (bool, error) {
	u, err := a.users.byID(r.Context(), caller.ID)
	return u.TwoStep || !u.HasPassword, err
}

// passkeySession looks the user up, because a passkey can outlive its account. An app
// that can disable accounts refuses those here too.
func (a *app) passkeySession(_ http.ResponseWriter, r *http.Request, userID string) error {
	u, err := a.users.byID(r.Context(), userID)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.ErrForbidden
	}
	if err != nil {
		return err
	}
	return a.startSession(r.Context(), "user", u)
}

func (a *app) passedPassword(r *http.Request) (string, error) {
	u, err := a.sessionUser(r.Context(), "halfway")
	if errors.Is(err, sql.ErrNoRows) || time.Since(a.authTime(r.Context())) > 5*time.Minute {
		return "", passkeys.ErrUnauthenticated
	}
	return u.ID, err
}

// onEvent is where a real app would also send its user an email.
func (a *app) onEvent(ctx context.Context, e myaccount.Event) {
	if e.Kind == signup.EventRecovered {
		a.finishRecovery(ctx, e.Credential.UserID)
	}
	slog.InfoContext(ctx, "passkey event", "kind", e.Kind, "user", e.Credential.UserID, "enrollment", e.Credential.ID)
}
