package main

import (
	"context"
	"database/sql"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/sqlstore"
)

func TestSignUpAndSignIn(t *testing.T) {
	db, err := sql.Open("sqlite", filepath.Join(t.TempDir(), "app.db")+"?_pragma=busy_timeout(10000)")
	require.NoError(t, err)
	defer db.Close()
	mailed := make(chan string, 10)
	a := &app{origin: "http://localhost", maxAuthAge: time.Minute, db: db, store: sqlstore.New(db, sqlstore.SQLite)}
	a.mail = func(_ context.Context, _, text string) error { mailed <- text; return nil }
	defer a.jobs.Wait()
	handler, err := a.handler(t.Context())
	require.NoError(t, err)
	server := httptest.NewServer(handler)
	defer server.Close()

	browser, device := myaccounttest.NewClient(server.URL, a.origin), &myaccounttest.Authenticator{}
	answer, err := browser.HTTP.PostForm(server.URL+"/signup", url.Values{"email": {"ada@app.example"}})
	require.NoError(t, err)
	defer answer.Body.Close()
	_, token, _ := strings.Cut(<-mailed, "#token=")
	require.NoError(t, browser.FollowLink(t.Context(), device, token))
	require.NoError(t, myaccounttest.NewClient(server.URL, a.origin).SignIn(t.Context(), device))
}
