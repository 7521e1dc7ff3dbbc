package main

import (
	"bufio"
	"context"
	"database/sql"
	"io"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

// A demo is the program, running on a free port.
type demo struct {
	t          *testing.T
	url, file  string
	maxAuthAge time.Duration
	printed    *bufio.Reader
	stop       func()
}

func startDemo(t *testing.T) *demo {
	t.Helper()
	d := &demo{t: t, file: filepath.Join(t.TempDir(), "demo.db"), maxAuthAge: 15 * time.Minute}
	d.start("localhost:0")
	return d
}

func (d *demo) start(addr string) {
	d.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	done := make(chan error, 1)
	go func() {
		err := run(ctx, addr, d.file, d.maxAuthAge, out)
		out.CloseWithError(err)
		done <- err
	}()
	d.stop = sync.OnceFunc(func() {
		cancel()
		require.NoError(d.t, <-done)
	})
	d.t.Cleanup(d.stop)

	d.printed = bufio.NewReader(printed)
	line, err := d.printed.ReadString('\n')
	require.NoError(d.t, err)
	require.Regexp(d.t, `^Open http://localhost:\d+\n$`, line)
	d.url = strings.Fields(line)[1]
}

func (d *demo) restart() {
	d.t.Helper()
	d.stop()
	d.start(strings.TrimPrefix(d.url, "http://"))
}

// db opens the demo's file, until the test ends.
func (d *demo) db() *sql.DB {
	d.t.Helper()
	db, err := openDB(d.file)
	require.NoError(d.t, err)
	d.t.Cleanup(func() { require.NoError(d.t, db.Close()) })
	return db
}

// holds checks the number of accounts and of passkeys.
func (d *demo) holds(accounts, passkeys int) {
	d.t.Helper()
	var got [2]int
	require.NoError(d.t, d.db().QueryRow(`SELECT (SELECT count(*) FROM users), count(*) FROM passkeys_credentials`).Scan(&got[0], &got[1]))
	require.Equal(d.t, [2]int{accounts, passkeys}, got)
}

func TestStartUpErrorsNameTheCause(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	require.ErrorContains(t, run(t.Context(), strings.TrimPrefix(d.url, "http://"), d.file, time.Minute, io.Discard), "-addr")
	require.ErrorContains(t, run(t.Context(), "localhost:0", d.file, 0, io.Discard), "-max-auth-age")
	missing := filepath.Join(t.TempDir(), "no", "demo.db")
	require.ErrorContains(t, run(t.Context(), "localhost:0", missing, time.Minute, io.Discard), missing)
}

func TestSessionTokenIsRenewedAtSignIn(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	client, key := myaccounttest.NewClient(d.url, d.url), &myaccounttest.Authenticator{}
	resp, err := client.HTTP.PostForm(d.url+"/signup", url.Values{"email": {"ada@app.example"}, "password": {"correct horse"}})
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	_, err = client.Enroll(t.Context(), key)
	require.NoError(t, err)

	before := myaccounttest.NewClient(d.url, d.url)
	before.HTTP.Jar.SetCookies(resp.Request.URL, client.HTTP.Jar.Cookies(resp.Request.URL))
	_, err = before.List(t.Context())
	require.NoError(t, err)

	require.NoError(t, client.SignIn(t.Context(), key))
	_, err = client.List(t.Context())
	require.NoError(t, err)
	_, err = before.List(t.Context())
	require.ErrorContains(t, err, "status 401")

	client.SignInPrefix = "/passkeys/second"
	require.ErrorContains(t, client.SignIn(t.Context(), key), "status 401", "no password came first")
}
