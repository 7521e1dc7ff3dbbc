package main

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/tests/testdb"
)

func (a *app) recoverEverywhere(ctx context.Context, others []*passkeys.Service, userID string) error {
	if _, err := a.db.ExecContext(ctx, "UPDATE users SET recovering = TRUE WHERE id = $1", userID); err != nil {
		return err
	}
	for _, other := range others {
		if err := other.DeleteAll(ctx, userID); err != nil {
			return err
		}
	}
	_, err := a.db.ExecContext(ctx, "UPDATE users SET recovering = FALSE, session_version = session_version + 1 WHERE id = $1", userID)
	return err
}

// sharedUser is currentUser with the condition that recoverEverywhere needs.
func (a *app) sharedUser(r *http.Request) (passkeys.User, error) {
	ctx := r.Context()
	user := passkeys.User{ID: a.sessions.GetString(ctx, "user"), AuthTime: time.Unix(a.sessions.GetInt64(ctx, "authTime"), 0)}
	err := a.db.QueryRowContext(ctx, "SELECT email FROM users WHERE id = $1 AND session_version = $2 AND NOT disabled AND NOT recovering",
		user.ID, a.sessions.GetInt64(ctx, "version")).Scan(&user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return user, err
}

func TestARecoveryAtOneSiteCoversTheOther(t *testing.T) {
	for _, name := range []string{"sqlite", "postgres"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			recoverAtOneSite(t, testdb.New(t, name))
		})
	}
}

func recoverAtOneSite(t *testing.T, d testdb.Database) {
	t.Helper()
	const here, there = "shop.example", apptest.RPID
	ctx, front := t.Context(), apptest.New(t)
	front.ServeMux = http.NewServeMux()
	var a *app
	services, midway, deleted := map[string]*passkeys.Service{}, func() {}, func() {}
	for rpID, other := range map[string]string{here: there, there: here} {
		a = &app{origin: "https://" + rpID, maxAuthAge: 15 * time.Minute, db: d.Open(t), store: d.Store(t), mail: printMail(io.Discard)}
		handler, err := a.handler(ctx, func(_ context.Context, a *app, _ *http.ServeMux, cfg *passkeys.Config) error {
			cfg.CurrentUser = a.sharedUser
			cfg.OnEvent = func(ctx context.Context, e myaccount.Event) {
				if e.Kind == myaccount.EventDeleted {
					deleted()
				}
				if e.Kind == signup.EventRecovered {
					midway()
					require.NoError(t, a.recoverEverywhere(ctx, []*passkeys.Service{services[other]}, e.Credential.UserID))
				}
			}
			return nil
		})
		require.NoError(t, err)
		services[rpID] = a.service
		front.Handle(rpID+"/", handler)
	}
	_, err := a.db.Exec(`ALTER TABLE users ADD COLUMN recovering BOOLEAN NOT NULL DEFAULT FALSE;
		INSERT INTO users (id, email) VALUES ('42', 'ada@app.example'), ('43', 'bob@app.example')`)
	require.NoError(t, err)
	browser := func(rpID string) *myaccounttest.Client {
		c := myaccounttest.NewClient("https://"+rpID, "https://"+rpID)
		c.HTTP.Transport = front
		return c
	}
	link := func(issue func(context.Context, passkeys.User, time.Duration) (string, error), userID string) string {
		user, err := a.findUser(ctx, userID)
		require.NoError(t, err)
		token, err := issue(ctx, user, time.Hour)
		require.NoError(t, err)
		return token
	}
	lost, added, found, bobs := &myaccounttest.Authenticator{}, &myaccounttest.Authenticator{}, &myaccounttest.Authenticator{}, &myaccounttest.Authenticator{}
	early, late, owner, bob := browser(there), browser(there), browser(here), browser(there)
	require.NoError(t, bob.FollowLink(ctx, bobs, link(services[there].Invite, "43")))
	require.NoError(t, early.FollowLink(ctx, lost, link(services[there].Invite, "42")))
	oldLink := link(services[there].Recover, "42")

	// EndSessions has run by now, but the other site's passkey still signs in.
	var begun myaccounttest.Registration
	midway = func() {
		require.NoError(t, late.SignIn(ctx, lost))
		_, err := late.Enroll(ctx, added)
		require.NoError(t, err)
		options, err := late.Start(ctx)
		require.NoError(t, err)
		begun, err = new(myaccounttest.Authenticator).Create(apptest.Origin, options)
		require.NoError(t, err)
	}
	var meanwhile []int // a session that worked now could replace the passkeys as fast as they go
	deleted = func() { meanwhile = append(meanwhile, status(t, late)) }
	require.NoError(t, owner.FollowLink(ctx, found, link(services[here].Recover, "42")))
	require.Equal(t, []int{401, 401}, meanwhile)

	require.Equal(t, []int{401, 401, 200, 200}, []int{status(t, early), status(t, late), status(t, owner), status(t, bob)})
	require.Equal(t, 404, apptest.Status(browser(there).SignIn(ctx, lost)))
	require.Equal(t, 404, apptest.Status(browser(there).SignIn(ctx, added)))
	require.Equal(t, 404, apptest.Status(browser(there).FollowLink(ctx, &myaccounttest.Authenticator{}, oldLink)))
	require.NoError(t, browser(here).SignIn(ctx, found))
	require.NoError(t, browser(there).SignIn(ctx, bobs))

	back := browser(there)
	require.NoError(t, back.FollowLink(ctx, &myaccounttest.Authenticator{}, link(services[there].Invite, "42")))
	for _, c := range []*myaccounttest.Client{late, back} { // not even a live session can finish it
		_, err := c.Create(ctx, begun)
		require.Error(t, err)
	}
	list, err := back.List(ctx)
	require.NoError(t, err)
	require.Len(t, list, 1)
}
