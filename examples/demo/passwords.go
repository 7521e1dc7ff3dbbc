package main

import (
	"context"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signup"
)

//go:embed passwords.html
var passwordPages string

func addPasswords(ctx context.Context, a *app, mux *http.ServeMux, cfg *passkeys.Config) error {
	mux.Handle("POST /signin", a.page("signin.html", a.limited, a.passwordSignIn))
	mux.Handle("GET /password", a.page("password", a.signedIn, a.loadPassword))
	mux.Handle("POST /password", a.page("password", a.signedIn, a.loadPassword, a.confirmed, a.limited, a.setPassword))
	a.addOffer(mux)
	a.addTwoStep(mux, cfg)

	cfg.KeepLast = func(r *http.Request, user passkeys.User) (bool, error) {
		p, err := a.passwordOf(r.Context(), user.ID)
		return !p.IsSet || p.TwoStep, err
	}
	cfg.OnEvent = func(ctx context.Context, e myaccount.Event) {
		if e.Kind == signup.EventRecovered {
			a.removePassword(ctx, e.Credential.UserID)
		}
		a.onEvent(ctx, e)
	}
	_, err := a.pages.New("passwords").Parse(passwordPages)
	return errors.Join(err, a.addPasswordColumns(ctx))
}

func (a *app) passwordSignIn(r *http.Request, v *view) error {
	ctx, email := r.Context(), strings.ToLower(strings.TrimSpace(r.PostForm.Get("email")))
	var userID, hash string
	var twoStep bool
	var version int64
	err := a.db.QueryRowContext(ctx, "SELECT id, password_hash, two_step, session_version FROM users WHERE email = $1 AND NOT disabled",
		email).Scan(&userID, &hash, &twoStep, &version)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	salt, _, _ := strings.Cut(hash, "$")
	typed, err := hashPassword(salt, r.PostForm.Get("password")) // just as slow without an account
	if err != nil {
		return err
	}
	if subtle.ConstantTimeCompare([]byte(typed), []byte(hash)) != 1 {
		return mistake("The email address or the password is wrong.")
	}
	if twoStep {
		return a.askForSecondStep(ctx, userID, version, v.ReturnTo)
	}
	if err := a.saveSession(ctx, userID, version); err != nil {
		return err
	}
	return redirect("/signin/offer?return_to=" + url.QueryEscape(v.ReturnTo))
}

func (a *app) removePassword(ctx context.Context, userID string) {
	_, err := a.db.ExecContext(ctx, "UPDATE users SET password_hash = '', two_step = FALSE, session_version = session_version + 1 WHERE id = $1", userID)
	if err != nil {
		panic(fmt.Errorf("removing the password: %w", err)) // so that the recovery does not succeed
	}
}

func (a *app) setPassword(r *http.Request, v *view) error {
	ctx, typed := r.Context(), r.PostForm.Get("password")
	if len(typed) < 8 {
		return mistake("Choose a password of at least 8 characters.")
	}
	hash, err := hashPassword(rand.Text(), typed)
	if err != nil {
		return err
	}
	if err := a.update(ctx, `UPDATE users SET password_hash = $1, session_version = session_version + 1
		WHERE id = $2 AND session_version = $3`, hash, v.User.ID, v.Version); err != nil {
		return err
	}
	return a.signInChanged(ctx, v, "/password", "Your account has a new password.")
}

type password struct{ IsSet, TwoStep bool }

func (a *app) passwordOf(ctx context.Context, userID string) (p password, err error) {
	err = a.db.QueryRowContext(ctx, "SELECT password_hash <> '', two_step FROM users WHERE id = $1", userID).Scan(&p.IsSet, &p.TwoStep)
	return p, err
}

func (a *app) loadPassword(r *http.Request, v *view) (err error) {
	v.Data, err = a.passwordOf(r.Context(), v.User.ID)
	return err
}

// passwordRounds is a variable only so that tests can lower it. Stored hashes depend on it.
var passwordRounds = 600_000

func hashPassword(salt, typed string) (string, error) {
	key, err := pbkdf2.Key(sha256.New, typed, []byte(salt), passwordRounds, 32)
	return fmt.Sprintf("%s$%X", salt, key), err
}

func (a *app) addPasswordColumns(ctx context.Context) error {
	if _, err := a.db.ExecContext(ctx, "SELECT password_hash FROM users LIMIT 0"); err == nil {
		return nil // they are there already
	}
	_, err := a.db.ExecContext(ctx, `ALTER TABLE users ADD COLUMN password_hash TEXT NOT NULL DEFAULT '';
		ALTER TABLE users ADD COLUMN two_step BOOLEAN NOT NULL DEFAULT FALSE`)
	return err
}
