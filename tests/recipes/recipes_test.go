// Package recipes_test runs the advice of docs/stores.md on real databases.
package recipes_test

import (
	"database/sql"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/tests/testdb"
)

func manual(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/stores.md")
	require.NoError(t, err)
	return string(page)
}

func exec(t *testing.T, db *sql.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		_, err := db.ExecContext(t.Context(), statement)
		require.NoError(t, err, statement)
	}
}

func number(t *testing.T, db *sql.DB, query string) (n int) {
	t.Helper()
	require.NoError(t, db.QueryRowContext(t.Context(), query).Scan(&n), query)
	return n
}

// serve starts a Service on d, and returns it with an App whose requests reach it.
func serve(t *testing.T, d testdb.Database, origin string) (*apptest.App, *passkeys.Service) {
	t.Helper()
	keys := d.Store(t)
	app := apptest.New(t, apptest.On(keys), apptest.At(strings.TrimPrefix(origin, "https://")))
	service, err := passkeys.New(passkeys.Config{
		Origin: origin, Store: keys, CurrentUser: app.Config.Users.Current,
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		Account:      func(c *myaccount.Config) { c.Logger = app.Config.Logger },
	})
	require.NoError(t, err)
	app.ServeMux = http.NewServeMux()
	app.Handle("/", service.Middleware(http.NotFoundHandler()))
	return app, service
}

func requireSignsIn(t *testing.T, s apptest.Store) {
	t.Helper()
	app, key := apptest.New(t, apptest.On(s)).WithSignIn(), &myaccounttest.Authenticator{}
	app.Enroll("ada", key)
	app.SignsIn(app.Attempt(signin.DefaultPrefix, key))
}
