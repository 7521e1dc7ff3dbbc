package recipes_test

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"testing"
	"time"

	scsmemory "github.com/alexedwards/scs/v2/memstore"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/tests/testdb"
)

func (s *site) recoverEverywhere(ctx context.Context, others []*passkeys.Service, userID string) error {
	if _, err := s.db.ExecContext(ctx, "UPDATE users SET recovering = TRUE WHERE id = $1", userID); err != nil {
		return err
	}
	for _, other := range others {
		if err := other.DeleteAll(ctx, userID); err != nil {
			return err
		}
	}
	_, err := s.db.ExecContext(ctx, `UPDATE users SET recovering = FALSE, password_hash = '',
		session_version = session_version + 1 WHERE id = $1`, userID)
	return err
}

// sharedUser is currentUser with the condition that recoverEverywhere needs.
func (s *site) sharedUser(r *http.Request) (passkeys.User, error) {
	ctx := r.Context()
	user := passkeys.User{ID: s.sessions.GetString(ctx, "user"), AuthTime: time.Unix(s.sessions.GetInt64(ctx, "authTime"), 0)}
	if user.ID == "" {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	err := s.db.QueryRowContext(ctx, "SELECT email FROM users WHERE id = $1 AND session_version = $2 AND NOT disabled AND NOT recovering",
		user.ID, s.sessions.GetInt64(ctx, "version")).Scan(&user.Name)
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
	ctx, store, s := t.Context(), d.Store(t), newSite(t, d.Open(t), scsmemory.NewWithCleanupInterval(0))
	exec(t, s.db, usersTable, "ALTER TABLE users ADD COLUMN recovering BOOLEAN NOT NULL DEFAULT FALSE",
		"INSERT INTO users (id, email) VALUES ('42', 'ada@app.example'), ('43', 'bob@app.example')")
	services, midway, deleted := map[string]*passkeys.Service{}, func() {}, func() {}
	for rpID, other := range map[string]string{here: there, there: here} {
		service, err := passkeys.New(passkeys.Config{
			Origin: "https://" + rpID, Store: store, MaxAuthAge: maxAuthAge,
			CurrentUser: s.sharedUser, StartSession: s.startSession, EndSessions: s.endSessions, FindUser: s.findUser,
			Account: func(c *myaccount.Config) {
				c.OnEvent = func(ctx context.Context, e myaccount.Event) {
					if e.Kind == myaccount.EventDeleted {
						deleted()
					}
					if e.Kind == signup.EventRecovered {
						midway()
						require.NoError(t, s.recoverEverywhere(ctx, []*passkeys.Service{services[other]}, e.Credential.UserID))
					}
				}
			},
		})
		require.NoError(t, err)
		services[rpID] = service
		s.Handle(rpID+"/", s.sessions.LoadAndSave(service.Middleware(http.NotFoundHandler())))
	}
	browser := func(rpID string) *myaccounttest.Client {
		c := myaccounttest.NewClient("https://"+rpID, "https://"+rpID)
		c.HTTP.Transport = s.App
		return c
	}
	link := func(issue func(context.Context, passkeys.User, time.Duration) (string, error), userID string) string {
		user, err := s.findUser(ctx, userID)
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
