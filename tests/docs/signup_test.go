package docs_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

type app struct{ db *sql.DB }

func TestOpenSignUp(t *testing.T) {
	a := app{testdb.New(t, "sqlite").Open(t)}
	_, err := a.db.Exec("CREATE TABLE users (id TEXT PRIMARY KEY, name TEXT UNIQUE)")
	require.NoError(t, err)
	cfg := passkeys.Config{Origin: apptest.Origin, Store: memstore.New(), CurrentUser: currentUser, StartSession: startSession}

	cfg.Applicant = func(r *http.Request) (passkeys.User, error) {
		if r.FormValue("name") == "" {
			return passkeys.User{}, passkeys.Refuse("Choose a name.")
		}
		return passkeys.User{ID: rand.Text(), Name: r.FormValue("name")}, nil
	}
	cfg.CreateUser = func(r *http.Request, user passkeys.User) error {
		err := a.db.QueryRowContext(r.Context(), `INSERT INTO users (id, name) VALUES ($1, $2)
			ON CONFLICT DO NOTHING RETURNING id`, user.ID, user.Name).Scan(&user.ID)
		if errors.Is(err, sql.ErrNoRows) {
			return passkeys.Refuse("That name is taken.")
		}
		return err
	}

	signUp := serveSignUp(t, cfg)
	require.ErrorContains(t, signUp(""), "Choose a name.")
	require.NoError(t, signUp("ada"))
	require.ErrorContains(t, signUp("ada"), "That name is taken.")
}

func TestSignUpWithSerialIDs(t *testing.T) {
	a := app{testdb.New(t, "mysql").Open(t)}
	_, err := a.db.Exec("CREATE TABLE users (id BIGINT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(255) UNIQUE)")
	require.NoError(t, err)
	keys := memstore.New()
	cfg := passkeys.Config{Origin: apptest.Origin, Store: keys, CurrentUser: currentUser, StartSession: startSession}

	cfg.Applicant = func(r *http.Request) (passkeys.User, error) {
		if r.FormValue("name") == "" {
			return passkeys.User{}, passkeys.Refuse("Choose a name.")
		}
		return passkeys.User{Name: r.FormValue("name")}, nil // no ID yet
	}
	cfg.CreateUserReturningID = func(r *http.Request, user passkeys.User) (string, error) {
		result, err := a.db.ExecContext(r.Context(), "INSERT INTO users (name) VALUES (?)", user.Name)
		if e, ok := errors.AsType[*mysql.MySQLError](err); ok && e.Number == 1062 { // a duplicate
			return "", passkeys.Refuse("That name is taken.")
		} else if err != nil {
			return "", err
		}
		id, err := result.LastInsertId()
		return strconv.FormatInt(id, 10), err
	}

	signUp := serveSignUp(t, cfg)
	require.NoError(t, signUp("ada"))
	require.ErrorContains(t, signUp("ada"), "That name is taken.")
	list, err := keys.List(t.Context(), "1")
	require.NoError(t, err)
	require.Len(t, list, 1)
}

func TestSigningInByAddress(t *testing.T) {
	a := app{testdb.New(t, "sqlite").Open(t)}
	_, err := a.db.Exec("CREATE TABLE users (id TEXT, email TEXT); INSERT INTO users VALUES ('42', 'ada@app.example')")
	require.NoError(t, err)
	var cfg passkeys.Config

	cfg.UserIDByName = func(ctx context.Context, name string) (id string, err error) {
		err = a.db.QueryRowContext(ctx, "SELECT id FROM users WHERE email = $1", strings.ToLower(name)).Scan(&id)
		if errors.Is(err, sql.ErrNoRows) {
			return "", nil
		}
		return id, err
	}

	for name, want := range map[string]string{"Ada@App.Example": "42", "bob@app.example": ""} {
		id, err := cfg.UserIDByName(t.Context(), name)
		require.NoError(t, err)
		require.Equal(t, want, id)
	}
}

func serveSignUp(t *testing.T, cfg passkeys.Config) (signUp func(name string) error) {
	t.Helper()
	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	server := httptest.NewServer(sessions.LoadAndSave(service.Middleware(http.NotFoundHandler())))
	t.Cleanup(server.Close)
	return func(name string) error {
		return myaccounttest.NewClient(server.URL, apptest.Origin).SignUp(t.Context(), &myaccounttest.Authenticator{}, url.Values{"name": {name}})
	}
}
