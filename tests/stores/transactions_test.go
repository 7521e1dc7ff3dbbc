package stores_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A txHost opens a transaction for each request to its own routes, and follows the rule: the
// library's Middleware is outside that, and each hook has committed when it returns. Its pool
// has one connection, which every hook uses. So a hook fails if the library holds a connection
// while it calls it, and the library stalls if it ever wants two.
type txHost struct {
	*passkeys.Service
	t     *testing.T
	db    *sql.DB
	store *sqlstore.Store
	url   string
}

// hook notes its call in the database, and runs the statements, all in one transaction.
func (h *txHost) hook(ctx context.Context, name string, statements ...string) (err error) {
	defer func() {
		if err != nil { // some hooks cannot return an error
			h.t.Errorf("%s: %v", name, err)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	tx, err := h.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	for _, statement := range append(statements, "INSERT INTO calls VALUES ('"+name+"')") {
		if _, err := tx.ExecContext(ctx, statement); err != nil {
			return errors.Join(err, tx.Rollback())
		}
	}
	return tx.Commit()
}

// column returns what a query of one column selects.
func (h *txHost) column(ctx context.Context, query string) (values []string, _ error) {
	rows, err := h.db.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		values = append(values, "")
		if err := rows.Scan(&values[len(values)-1]); err != nil {
			return nil, err
		}
	}
	return values, rows.Err()
}

func (h *txHost) currentUser(r *http.Request) (passkeys.User, error) {
	cookie, err := r.Cookie("session")
	if err != nil {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	found, err := h.column(r.Context(), "SELECT user_id FROM sessions WHERE token = '"+cookie.Value+"'")
	if len(found) == 0 {
		return passkeys.User{}, errors.Join(err, passkeys.ErrUnauthenticated)
	}
	return passkeys.User{ID: found[0]}, h.hook(r.Context(), "CurrentUser")
}

// config writes values into its SQL, because placeholders differ between the databases.
func (h *txHost) config() passkeys.Config {
	return passkeys.Config{
		Origin: apptest.Origin, Store: h.store, CurrentUser: h.currentUser,
		StartSession: func(w http.ResponseWriter, r *http.Request, userID string) error {
			token := rand.Text()
			http.SetCookie(w, &http.Cookie{Name: "session", Value: token, Path: "/"})
			return h.hook(r.Context(), "StartSession", fmt.Sprintf("INSERT INTO sessions VALUES ('%s', '%s')", token, userID))
		},
		EndSessions: func(ctx context.Context, userID string) error {
			return h.hook(ctx, "EndSessions", "DELETE FROM sessions WHERE user_id = '"+userID+"'")
		},
		FindUser: func(ctx context.Context, userID string) (passkeys.User, error) {
			return passkeys.User{ID: userID}, h.hook(ctx, "FindUser")
		},
		UserIDByName: func(ctx context.Context, name string) (string, error) { return name, h.hook(ctx, "UserIDByName") },
		Applicant: func(r *http.Request) (passkeys.User, error) {
			return passkeys.User{ID: r.FormValue("user")}, h.hook(r.Context(), "Applicant")
		},
		CreateUser: func(r *http.Request, _ passkeys.User) error { return h.hook(r.Context(), "CreateUser") },
		KeepLast:   func(r *http.Request, _ passkeys.User) (bool, error) { return true, h.hook(r.Context(), "KeepLast") },
		OnEvent:    func(ctx context.Context, e myaccount.Event) { _ = h.hook(ctx, string(e.Kind)) },
		Account: func(c *myaccount.Config) {
			c.Logger = slog.New(slog.NewTextHandler(h.t.Output(), nil))
			c.OnRefusal = func(r *http.Request, _ myaccount.Refusal) { _ = h.hook(r.Context(), "OnRefusal") }
		},
		SignIn: func(c *signin.Config) {
			c.Authorize = func(r *http.Request, _ signin.Result) error { return h.hook(r.Context(), "Authorize") }
		},
		SecondFactor: func(c *signin.Config) {
			c.FirstFactor = func(r *http.Request) (string, error) {
				return r.Header.Get("X-Password-Of"), h.hook(r.Context(), "FirstFactor")
			}
		},
	}
}

type txKey struct{}

// inTransaction is the app's middleware. It commits when next returns.
func (h *txHost) inTransaction(next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tx, err := h.db.BeginTx(r.Context(), nil)
		if assert.NoError(h.t, err) {
			next(w, r.WithContext(context.WithValue(r.Context(), txKey{}, tx)))
			assert.NoError(h.t, tx.Commit())
		}
	})
}

func (h *txHost) ownRoute(_ http.ResponseWriter, r *http.Request) {
	_, err := r.Context().Value(txKey{}).(*sql.Tx).ExecContext(r.Context(), "INSERT INTO calls VALUES ('own route')")
	assert.NoError(h.t, err)
}

func newTxHost(ctx context.Context, t *testing.T, d testdb.Database) *txHost {
	t.Helper()
	h := &txHost{t: t, db: d.Open(t)}
	h.db.SetMaxOpenConns(1)
	h.store = sqlstore.New(h.db, d.Dialect)
	require.NoError(t, h.store.Migrate(ctx))
	for _, table := range []string{"calls (name VARCHAR(40))", "sessions (token VARCHAR(40), user_id VARCHAR(40))"} {
		_, err := h.db.ExecContext(ctx, "CREATE TABLE "+table)
		require.NoError(t, err)
	}
	var err error
	h.Service, err = passkeys.New(h.config())
	require.NoError(t, err)
	server := httptest.NewServer(h.Middleware(h.inTransaction(h.ownRoute)))
	t.Cleanup(server.Close)
	h.url = server.URL
	return h
}

func (h *txHost) browser() *myaccounttest.Client {
	return myaccounttest.NewClient(h.url, apptest.Origin)
}

func TestEveryCeremonyWorksOnAPoolOfOne(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute) // a stall ends as an error
		defer cancel()
		h := newTxHost(ctx, t, d)
		post := func(path string, form url.Values) {
			r, err := http.NewRequestWithContext(ctx, http.MethodPost, h.url+path, strings.NewReader(form.Encode()))
			require.NoError(t, err)
			r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			answer, err := http.DefaultClient.Do(r)
			require.NoError(t, err)
			require.NoError(t, answer.Body.Close())
			require.Equal(t, http.StatusOK, answer.StatusCode, path)
		}
		stored := func(userID string) []passkeys.Passkey {
			all, err := h.List(ctx, userID)
			require.NoError(t, err)
			return all
		}

		// Ada signs up, and manages her passkeys.
		ada, synced, counting := h.browser(), &authenticator{BackupEligible: true, BackupState: true}, &authenticator{SignCount: 1}
		require.NoError(t, ada.SignUp(ctx, synced, url.Values{"user": {"ada"}}))
		post("/own", nil)
		added, err := ada.Enroll(ctx, counting)
		require.NoError(t, err)
		_, err = ada.Rename(ctx, added.ID, "Desk")
		require.NoError(t, err)
		listed, err := ada.List(ctx)
		require.NoError(t, err)
		require.Equal(t, "Desk", listed[1].Nickname)

		// She uses each in every way.
		post("/passkeys/signin/options", url.Values{"name": {"ada"}})
		for _, key := range []*authenticator{synced, counting} {
			require.NoError(t, ada.SignIn(ctx, key))
			require.NoError(t, ada.Confirm(ctx, key))
			afterPassword := h.browser()
			afterPassword.SignInPrefix = "/passkeys/second"
			afterPassword.Header.Set("X-Password-Of", "ada")
			require.NoError(t, afterPassword.SignIn(ctx, key))
		}
		require.NoError(t, ada.Delete(ctx, added.ID))
		require.Equal(t, http.StatusBadRequest, apptest.Status(ada.Delete(ctx, listed[0].ID)), "it is her last")

		// She recovers her account, which ends the session and the passkey that she had.
		token, err := h.Recover(ctx, passkeys.User{ID: "ada"}, time.Hour)
		require.NoError(t, err)
		owner, replacement := h.browser(), &authenticator{}
		require.NoError(t, owner.FollowLink(ctx, replacement, token))
		_, err = ada.List(ctx)
		require.Equal(t, http.StatusUnauthorized, apptest.Status(err))
		require.Equal(t, http.StatusNotFound, apptest.Status(ada.SignIn(ctx, synced)))
		require.NoError(t, owner.Confirm(ctx, replacement))

		// Bob is invited, Cy's key is imported, and staff remove both.
		token, err = h.Invite(ctx, passkeys.User{ID: "bob"}, time.Hour)
		require.NoError(t, err)
		require.NoError(t, h.browser().FollowLink(ctx, &authenticator{}, token))
		elsewhere, imported := apptest.New(t), &authenticator{}
		elsewhere.Enroll("cy", imported)
		require.NoError(t, h.Import(ctx, elsewhere.Stored("cy")[0], passkeys.AsPasskey))
		require.NoError(t, h.browser().SignIn(ctx, imported))
		require.NoError(t, h.Delete(ctx, "cy", stored("cy")[0].ID))
		require.NoError(t, h.DeleteAll(ctx, "bob"))
		require.Empty(t, append(stored("bob"), stored("cy")...))

		require.NoError(t, h.store.Migrate(ctx), "as at the next start")
		require.Len(t, stored("ada"), 1)
		calls, err := h.column(ctx, "SELECT DISTINCT name FROM calls")
		require.NoError(t, err)
		require.Subset(t, calls, []string{
			"own route", "CurrentUser", "StartSession", "EndSessions", "FindUser", "UserIDByName", "Applicant", "CreateUser",
			"KeepLast", "OnRefusal", "Authorize", "FirstFactor", "enrolled", "renamed", "deleted", "signed_in", "recovered",
		})
	})
}
