package recipes_test

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/alexedwards/scs/v2"
	scsmemory "github.com/alexedwards/scs/v2/memstore"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A site is a host whose accounts have no password. Its methods are the manual's recipes.
type site struct {
	db       *sql.DB
	sessions *scs.SessionManager
	passkeys *passkeys.Service
	mail     func(ctx context.Context, address, link string) error
	*apptest.App
}

const usersTable = `CREATE TABLE users (id TEXT PRIMARY KEY, email TEXT UNIQUE,
	disabled BOOLEAN NOT NULL DEFAULT FALSE, session_version BIGINT NOT NULL DEFAULT 0)`

func (s *site) addPasskeys(ctx context.Context, router http.Handler) (http.Handler, error) {
	store := sqlstore.New(s.db, sqlstore.SQLite) // or sqlstore.Postgres, or sqlstore.MySQL, which is also for MariaDB
	if err := store.Migrate(ctx); err != nil {   // makes the library's tables
		return nil, err
	}
	service, err := passkeys.New(passkeys.Config{
		Origin:       "https://app.example", // in development, "http://localhost:8080"
		Store:        store,
		CurrentUser:  s.currentUser,
		StartSession: s.startSession,
		EndSessions:  s.endSessions,
		MaxAuthAge:   15 * time.Minute, // any change to passkeys needs a sign-in this recent
	})
	if err != nil {
		return nil, err
	}
	s.passkeys = service
	return s.sessions.LoadAndSave(service.Middleware(router)), nil
}

func (s *site) sendRecovery(ctx context.Context, address string) error {
	var user passkeys.User
	err := s.db.QueryRowContext(ctx, "SELECT id, email FROM users WHERE email = $1 AND NOT disabled", address).Scan(&user.ID, &user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return nil // the page says "Check your mail" either way
	} else if err != nil {
		return err
	}
	token, err := s.passkeys.Recover(ctx, user, 30*time.Minute)
	if err != nil {
		return err
	}
	return s.mail(ctx, user.Name, "https://app.example/recover#token="+token)
}

func (s *site) endSessions(ctx context.Context, userID string) error {
	_, err := s.db.ExecContext(ctx, "UPDATE users SET session_version = session_version + 1 WHERE id = $1", userID)
	return err
}

func (s *site) startSession(_ http.ResponseWriter, r *http.Request, userID string) error {
	ctx := r.Context()
	var version int64
	err := s.db.QueryRowContext(ctx, "SELECT session_version FROM users WHERE id = $1 AND NOT disabled", userID).Scan(&version)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.ErrForbidden
	} else if err != nil {
		return err
	}
	if err := s.sessions.RenewToken(ctx); err != nil {
		return err
	}
	s.sessions.Put(ctx, "user", userID)
	s.sessions.Put(ctx, "version", version)
	s.sessions.Put(ctx, "authTime", time.Now().Unix())
	return nil
}

func (s *site) currentUser(r *http.Request) (passkeys.User, error) {
	ctx := r.Context()
	user := passkeys.User{ID: s.sessions.GetString(ctx, "user"), AuthTime: time.Unix(s.sessions.GetInt64(ctx, "authTime"), 0)}
	if user.ID == "" {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	err := s.db.QueryRowContext(ctx, "SELECT email FROM users WHERE id = $1 AND session_version = $2 AND NOT disabled",
		user.ID, s.sessions.GetInt64(ctx, "version")).Scan(&user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return user, err
}

func (s *site) confirmed(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, err := s.currentUser(r); err != nil || time.Since(user.AuthTime) > maxAuthAge {
			http.Error(w, "Confirm that it is you, and try again.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

const maxAuthAge = 15 * time.Minute

// scs.New starts a goroutine, which must stay out of a synctest bubble.
var scsDefaults = scs.New()

func newSite(t *testing.T, db *sql.DB, sessions scs.Store) *site {
	t.Helper()
	s := &site{db: db, sessions: new(*scsDefaults), App: apptest.New(t)}
	s.sessions.Store, s.ServeMux = sessions, http.NewServeMux()
	return s
}

// invited returns a site whose one user has accepted an invitation in the browser.
func invited(t *testing.T, key *myaccounttest.Authenticator) (*site, *myaccounttest.Client) {
	t.Helper()
	s, router := newSite(t, testdb.New(t, "sqlite").Open(t), scsmemory.NewWithCleanupInterval(0)), http.NewServeMux()
	router.Handle("POST /close", s.confirmed(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })))
	handler, err := s.addPasskeys(t.Context(), router)
	require.NoError(t, err)
	s.Handle("/", handler)
	exec(t, s.db, usersTable, "INSERT INTO users (id, email) VALUES ('42', 'ada@app.example')")
	ctx, service := t.Context(), s.passkeys

	token, err := service.Invite(ctx, passkeys.User{ID: "42", Name: "ada@app.example"}, 7*24*time.Hour)
	link := "https://app.example/welcome#token=" + token

	require.NoError(t, err)
	browser := s.Client("")
	require.NoError(t, browser.FollowLink(ctx, key, strings.TrimPrefix(link, "https://app.example/welcome#token=")))
	return s, browser
}

func TestInvitationAndRecovery(t *testing.T) {
	ctx, lost, found := t.Context(), &myaccounttest.Authenticator{}, &myaccounttest.Authenticator{}
	s, thief := invited(t, lost)
	var mailed []string
	s.mail = func(_ context.Context, _, link string) error { mailed = append(mailed, link); return nil }
	require.NoError(t, errors.Join(s.sendRecovery(ctx, "nobody@app.example"), s.sendRecovery(ctx, "ada@app.example")))
	require.Len(t, mailed, 1)

	owner := s.Client("")
	require.NoError(t, owner.FollowLink(ctx, found, strings.TrimPrefix(mailed[0], "https://app.example/recover#token=")))
	_, err := thief.List(ctx)
	require.Equal(t, 401, apptest.Status(err))
	require.Equal(t, 404, apptest.Status(thief.SignIn(ctx, lost)))
	list, err := owner.List(ctx)
	require.NoError(t, err)
	require.Len(t, list, 1)

	for _, statement := range []string{"UPDATE users SET disabled = TRUE", "DELETE FROM users"} {
		exec(t, s.db, statement)
		require.Equal(t, 403, apptest.Status(s.Client("").SignIn(ctx, found)))
	}
}

func TestAHostsOwnActionBehindAConfirmation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		key := &myaccounttest.Authenticator{}
		s, browser := invited(t, key)
		closeAccount := func(c *myaccounttest.Client) int {
			resp, err := c.HTTP.PostForm(apptest.Origin+"/close", nil)
			require.NoError(t, err)
			require.NoError(t, resp.Body.Close())
			return resp.StatusCode
		}
		require.Equal(t, 403, closeAccount(s.Client("")))
		time.Sleep(maxAuthAge + time.Second)
		require.Equal(t, 403, closeAccount(browser))
		require.NoError(t, browser.Confirm(t.Context(), key))
		require.Equal(t, 204, closeAccount(browser))
	})
}
