package main

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// changeLasts is how long a change can be finished once it is due.
const changeLasts = 7 * 24 * time.Hour

const changeCancelled = "The change of your address was cancelled."

type change struct {
	Email    string
	due      int64
	codeHash string
}

// Due is rounded up to a whole minute, so that the code works at the time that is shown.
func (c change) Due() string { return time.Unix(c.due+59, 0).UTC().Format("2 January at 15:04 UTC") }

func hashCode(code string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(code))) }

func (a *app) loadChange(ctx context.Context, v *view) error {
	var c change
	err := a.db.QueryRowContext(ctx, `SELECT email, due, code_hash FROM address_changes
		WHERE user_id = $1 AND session_version = $2 AND due > $3`,
		v.User.ID, v.Version, time.Now().Add(-changeLasts).Unix()).Scan(&c.Email, &c.due, &c.codeHash)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	v.Change = &c
	return err
}

func (a *app) beginChange(r *http.Request, v *view) error {
	email, err := formEmail(r)
	if err != nil {
		return err
	}
	if email == v.User.Name {
		return mistake("That is already your address.")
	}
	if !a.mayMail("change by "+v.User.ID, email) {
		return mistake("That was too many tries. Wait ten minutes.")
	}
	ctx, code := r.Context(), rand.Text()
	c := change{Email: email, due: time.Now().Add(a.addressWait).Unix(), codeHash: hashCode(code)}
	// The owner is told first, so that no change can be pending in secret.
	if err := a.mail(ctx, v.User.Name, fmt.Sprintf("Your address can be changed to %q from %s. If that was not you, stop it at %s/lost",
		email, c.Due(), a.origin)); err != nil {
		return err
	}
	if _, err := a.db.ExecContext(ctx, "DELETE FROM address_changes WHERE due < $1", time.Now().Add(-changeLasts).Unix()); err != nil {
		return err
	}
	if err := a.update(ctx, `INSERT INTO address_changes (user_id, session_version, email, code_hash, due) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (user_id, session_version) DO UPDATE SET email = $3, code_hash = $4, due = $5`,
		v.User.ID, v.Version, c.Email, c.codeHash, c.due); err != nil {
		return err
	}
	// The code goes last, because its mail server could stall while the owner tries to cancel.
	if err := a.mail(ctx, email, fmt.Sprintf("To use this address, go to %s/address from %s, and enter the code %s", a.origin, c.Due(), code)); err != nil {
		return err
	}
	return redirect("/address")
}

func (a *app) cancelChange(r *http.Request, v *view) error {
	if _, err := a.db.ExecContext(r.Context(), "DELETE FROM address_changes WHERE user_id = $1 AND session_version <= $2", v.User.ID, v.Version); err != nil {
		return err
	}
	if v.Change == nil {
		return mistake("No change of address was pending, so none was cancelled.")
	}
	a.tellOwner(r.Context(), v.User.ID, changeCancelled)
	return a.report(r.Context(), "/address", changeCancelled)
}

// dropChange cancels the user's pending change of address, if there is one, and tells the owner.
func (a *app) dropChange(ctx context.Context, userID string) error {
	err := a.update(ctx, `DELETE FROM address_changes WHERE user_id = $1 AND due > $2
		AND session_version = (SELECT session_version FROM users WHERE id = $1)`, userID, time.Now().Add(-changeLasts).Unix())
	if errors.Is(err, errOvertaken) {
		return nil
	} else if err != nil {
		return err
	}
	a.tellOwner(ctx, userID, changeCancelled)
	return nil
}

func (a *app) finishChange(r *http.Request, v *view) error {
	ctx, c := r.Context(), v.Change
	switch {
	case c == nil:
		return mistake("No change of address is pending, so the code does not work.")
	case time.Now().Unix() < c.due:
		return mistake("It is too early. Enter the code from " + c.Due() + ".")
	case c.codeHash != hashCode(strings.ToUpper(strings.TrimSpace(r.PostForm.Get("code")))):
		return mistake("That code is wrong.")
	}
	if err := a.dropUnproven(ctx, c.Email); err != nil {
		return err
	}
	err := a.update(ctx, `UPDATE users SET email = $1, email_version = email_version + 1, session_version = session_version + 1
		WHERE id = $2 AND session_version = $3 AND NOT EXISTS (SELECT 1 FROM users WHERE email = $1)
		AND EXISTS (SELECT 1 FROM address_changes WHERE user_id = $2 AND code_hash = $4)`, c.Email, v.User.ID, v.Version, c.codeHash)
	if errors.Is(err, errOvertaken) {
		return mistake("That address already has an account, or the change was cancelled.")
	} else if err != nil {
		return err
	}
	news := fmt.Sprintf("Your account now has the address %q.", c.Email)
	a.later(ctx, func(ctx context.Context) error { return a.mail(ctx, v.User.Name, news) })
	if err := a.keepSession(ctx, v); err != nil {
		return err
	}
	return a.report(ctx, "/", news)
}
