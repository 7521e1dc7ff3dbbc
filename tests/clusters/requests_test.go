package clusters_test

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
)

// These three make a request, and return the status of its answer.

func create(app *apptest.App, user string, r myaccounttest.Registration) int {
	return app.Do("POST", myaccount.DefaultPrefix, r, "X-User", user).Code
}

func remove(app *apptest.App, user, id string) int {
	return app.Do("DELETE", myaccount.DefaultPrefix+"/"+id, nil, "X-User", user).Code
}

func verify(app *apptest.App, assertion myaccounttest.Assertion) int {
	return app.Serve(apptest.Verify(signin.DefaultPrefix, assertion)).Code
}

func exec(t *testing.T, db *sql.DB, statement string) {
	t.Helper()
	_, err := db.ExecContext(t.Context(), statement)
	require.NoError(t, err, statement)
}
