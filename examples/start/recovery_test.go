package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signup"
)

// This file adds the code of docs/recovery.md to the app.

func (a *app) findUser(ctx context.Context, userID string) (passkeys.User, error) {
	user := passkeys.User{ID: userID}
	err := a.db.QueryRowContext(ctx, "SELECT email, email_version FROM users WHERE id = $1", userID).Scan(&user.Name, &user.Stamp)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrForbidden
	}
	return user, err
}

func (a *app) mailRecovery(ctx context.Context, service *passkeys.Service, userID string) error {
	user, err := a.findUser(ctx, userID) // one read gives both the address and the stamp
	if err != nil {
		return err
	}
	token, err := service.Recover(ctx, user, 30*time.Minute)
	if err != nil {
		return err
	}
	a.mail(user.Name, "To replace your passkeys, open "+a.origin+"/link#token="+token)
	return nil
}

func (a *app) onEvent(ctx context.Context, e myaccount.Event) {
	if e.Kind == signup.EventRecovered {
		if _, err := a.db.ExecContext(ctx, `UPDATE users SET password_hash = '', reset_hash = NULL,
			session_version = session_version + 1 WHERE id = $1`, e.Credential.UserID); err != nil {
			panic(fmt.Errorf("removing the password: %w", err))
		}
	}
}

// withRecovery returns a function that mails the first user a link, and returns its token.
func withRecovery(s *site) (token func() string) {
	a := s.app
	_, err := a.db.Exec("ALTER TABLE users ADD COLUMN email_version BIGINT NOT NULL DEFAULT 0")
	require.NoError(s.t, err)
	cfg := passkeys.Config{
		Origin: a.origin, Store: a.keys, CurrentUser: a.currentUser, StartSession: a.startSession, EndSessions: a.endSessions, MaxAuthAge: 15 * time.Minute,
	}
	cfg.FindUser = a.findUser
	cfg.OnEvent = a.onEvent
	cfg.KeepLast = func(r *http.Request, user passkeys.User) (keep bool, err error) {
		err = a.db.QueryRowContext(r.Context(), "SELECT password_hash = '' FROM users WHERE id = $1", user.ID).Scan(&keep)
		return keep, err
	}
	service, err := passkeys.New(cfg)
	require.NoError(s.t, err)
	s.handler = a.sessions.LoadAndSave(service.Middleware(a.router()))
	return func() string {
		require.NoError(s.t, a.mailRecovery(s.t.Context(), service, "1"))
		_, token, _ := strings.Cut(s.mailed, "#token=")
		return token
	}
}

func TestARecoveryBesideATransactionForEachRequest(t *testing.T) {
	s := newSite(t)
	token := withRecovery(s)
	thief, stolen := s.join("ada@app.example")
	owner, fresh := s.browser(), &authenticator{}
	require.NoError(t, owner.FollowLink(t.Context(), fresh, token()))

	s.isOut(thief)
	require.Equal(t, 404, apptest.Status(s.browser().SignIn(t.Context(), stolen)))
	for _, tried := range []string{password, ""} {
		require.Contains(t, s.post(thief, "/login", "email", "ada@app.example", "password", tried), "is wrong")
	}
	require.Contains(t, s.post(owner, "/cart"), "Signed in as ada@app.example")
	listed, err := owner.List(t.Context())
	require.NoError(t, err)
	require.ErrorContains(t, owner.Delete(t.Context(), listed[0].ID), "last passkey")
	require.NoError(t, s.browser().SignIn(t.Context(), fresh))
}

func TestWhatEndsARecoveryLink(t *testing.T) {
	s := newSite(t)
	token := withRecovery(s)
	_, key := s.join("ada@app.example")

	link := token()
	_, err := s.db.Exec("UPDATE users SET email_version = email_version + 1")
	require.NoError(t, err)
	require.Equal(t, 404, apptest.Status(s.browser().FollowLink(t.Context(), &authenticator{}, link)))
	require.NoError(t, s.browser().SignIn(t.Context(), key))

	link = token()
	s.reset("ada@app.example")
	require.Equal(t, 404, apptest.Status(s.browser().FollowLink(t.Context(), &authenticator{}, link)))
}
