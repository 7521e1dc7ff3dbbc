package recipes_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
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
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A site is a host whose methods are the manual's recipes.
type site struct {
	db       *sql.DB
	sessions *scs.SessionManager
	passkeys *passkeys.Service
	mail     func(ctx context.Context, address, link string) error
	matches  func(hash, password string) bool
	*apptest.App
}

const usersTable = `CREATE TABLE users (id TEXT PRIMARY KEY, email TEXT UNIQUE, email_version BIGINT NOT NULL DEFAULT 0, password_hash TEXT NOT NULL DEFAULT '',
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
		FindUser:     s.findUser,
		OnEvent:      s.onEvent,
		MaxAuthAge:   15 * time.Minute, // any change to passkeys needs a sign-in this recent
	})
	if err != nil {
		return nil, err
	}
	s.passkeys = service
	return s.sessions.LoadAndSave(service.Middleware(router)), nil
}

func (s *site) sendInvitation(ctx context.Context, userID string) error {
	user, err := s.findUser(ctx, userID)
	if err != nil {
		return err
	}
	token, err := s.passkeys.Invite(ctx, user, 7*24*time.Hour)
	if err != nil {
		return err
	}
	return s.mail(ctx, user.Name, "https://app.example/welcome#token="+token)
}

func (s *site) sendRecovery(ctx context.Context, address string) {
	go func() { // or queue a job
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer cancel()
		if err := s.mailRecovery(ctx, address); err != nil {
			slog.ErrorContext(ctx, "no recovery link was sent", "error", err)
		}
	}()
}

func (s *site) mailRecovery(ctx context.Context, address string) error {
	var userID string
	err := s.db.QueryRowContext(ctx, "SELECT id FROM users WHERE email = $1 AND NOT disabled", address).Scan(&userID)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	user, err := s.findUser(ctx, userID)
	if err != nil {
		return err
	}
	token, err := s.passkeys.Recover(ctx, user, 30*time.Minute)
	if err != nil {
		return err
	}
	return s.mail(ctx, user.Name, "https://app.example/recover#token="+token)
}

func (s *site) findUser(ctx context.Context, userID string) (passkeys.User, error) {
	var email, emailVersion, hash string
	err := s.db.QueryRowContext(ctx, "SELECT email, email_version, password_hash FROM users WHERE id = $1 AND NOT disabled",
		userID).Scan(&email, &emailVersion, &hash)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrForbidden
	}
	return passkeys.User{ID: userID, Name: email, Stamp: email + " " + emailVersion + " " + hash}, err
}

func (s *site) onEvent(ctx context.Context, e myaccount.Event) {
	if e.Kind != signup.EventRecovered {
		return
	}
	_, err := s.db.ExecContext(ctx, "UPDATE users SET password_hash = '', session_version = session_version + 1 WHERE id = $1",
		e.Credential.UserID)
	if err != nil {
		panic(fmt.Errorf("removing the password: %w", err)) // so that the recovery does not succeed
	}
}

func (s *site) passwordSignIn(ctx context.Context, address, password string) error {
	var userID, hash string
	var version int64
	err := s.db.QueryRowContext(ctx, "SELECT id, password_hash, session_version FROM users WHERE email = $1 AND NOT disabled",
		address).Scan(&userID, &hash, &version)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	if !s.matches(hash, password) || hash == "" { // your own check, which should be just as slow without a hash
		return passkeys.ErrUnauthenticated
	}
	return s.saveSession(ctx, userID, version)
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
	return s.saveSession(ctx, userID, version)
}

func (s *site) saveSession(ctx context.Context, userID string, version int64) error {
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
	s.matches = func(hash, password string) bool { return hash == "hash of "+password }
	s.sessions.Store, s.ServeMux = sessions, http.NewServeMux()
	return s
}

// invited returns a site whose one user has accepted an invitation in the browser.
func invited(t *testing.T, key *myaccounttest.Authenticator) (*site, *myaccounttest.Client) {
	t.Helper()
	s, router := newSite(t, testdb.New(t, "sqlite").Open(t), scsmemory.NewWithCleanupInterval(0)), http.NewServeMux()
	router.Handle("POST /close", s.confirmed(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })))
	router.HandleFunc("POST /login", func(w http.ResponseWriter, r *http.Request) {
		if s.passwordSignIn(r.Context(), r.FormValue("email"), r.FormValue("password")) != nil {
			w.WriteHeader(http.StatusUnauthorized)
		}
	})
	handler, err := s.addPasskeys(t.Context(), router)
	require.NoError(t, err)
	s.Handle("/", handler)
	exec(t, s.db, usersTable, "INSERT INTO users (id, email) VALUES ('42', 'ada@app.example')")
	var link string
	s.mail = func(_ context.Context, _, mailed string) error { link = mailed; return nil }
	require.NoError(t, s.sendInvitation(t.Context(), "42"))
	browser := s.Client("")
	require.NoError(t, browser.FollowLink(t.Context(), key, strings.TrimPrefix(link, "https://app.example/welcome#token=")))
	return s, browser
}

func TestInvitationAndRecovery(t *testing.T) {
	ctx, lost, found := t.Context(), &myaccounttest.Authenticator{}, &myaccounttest.Authenticator{}
	s, thief := invited(t, lost)
	var mailed []string
	s.mail = func(_ context.Context, _, link string) error { mailed = append(mailed, link); return nil }
	require.NoError(t, errors.Join(s.mailRecovery(ctx, "nobody@app.example"), s.mailRecovery(ctx, "ada@app.example")))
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
