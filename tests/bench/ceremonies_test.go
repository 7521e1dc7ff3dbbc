//go:build linux

package bench_test

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// This file measures whole ceremonies over HTTP on PostgreSQL. Each app is a process of
// its own, so that its CPU and its backends' can be read apart from the client's. That
// needs Linux, and the database on the same machine.

// A keyValues is a table that serves as an scs.Store, with the statements that scs's own
// store for PostgreSQL makes.
type keyValues struct {
	db    *sql.DB
	table string
}

func (kv keyValues) Find(key string) (value []byte, found bool, err error) {
	err = kv.db.QueryRow("SELECT data FROM "+kv.table+" WHERE token = $1 AND expiry > now()", key).Scan(&value)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, false, nil
	}
	return value, err == nil, err
}

func (kv keyValues) Commit(key string, value []byte, expiry time.Time) error {
	_, err := kv.db.Exec("INSERT INTO "+kv.table+" VALUES ($1, $2, $3) ON CONFLICT (token) DO UPDATE SET data = $2, expiry = $3", key, value, expiry)
	return err
}

func (kv keyValues) Delete(key string) error {
	_, err := kv.db.Exec("DELETE FROM "+kv.table+" WHERE token = $1", key)
	return err
}

// serveApp is the main function of an app's process.
func serveApp(b *testing.B, impl, dsn string) {
	db, recorder := testdb.Database{Dialect: sqlstore.Postgres, Driver: "pgx", DSN: dsn}.Record(b)
	sessions, mux := scs.New(), http.NewServeMux()
	sessions.Store = keyValues{db, "sessions"}
	if impl == "baseline" {
		mux.Handle("/", newHandWritten(b, sessions, keyValues{db, "credentials"}))
	} else {
		mux.Handle("/", newPasskeys(b, sqlstore.New(db, sqlstore.Postgres), sessions))
	}
	mux.Handle("/login", sessions.LoadAndSave(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { sessions.Put(r.Context(), "user", rand.Text()) })))
	mux.HandleFunc("/statements", func(w http.ResponseWriter, _ *http.Request) {
		all := recorder.Drain()
		fmt.Fprintln(w, len(all), len(slices.DeleteFunc(all, func(s testdb.Statement) bool { return strings.Contains(s.SQL, " sessions ") })))
	})
	server := httptest.NewServer(mux)
	defer server.Close()
	fmt.Fprintln(os.Stderr, server.URL)
	_, _ = io.Copy(io.Discard, os.Stdin) // until the benchmark ends
}

// An app is a running process, as its client sees it.
type app struct {
	url, name string
	pid       int
	db        *sql.DB
}

func startApp(b *testing.B, impl string, d testdb.Database, delay time.Duration) app {
	a := app{name: rand.Text(), db: d.Open(b)}
	if delay > 0 {
		d = delayed(b, d, delay)
	}
	child := exec.CommandContext(b.Context(), os.Args[0], "-test.run=-", "-test.bench=^BenchmarkCeremonies$")
	child.Env = append(os.Environ(), "BENCH_IMPL="+impl, "BENCH_DSN="+d.With("application_name", a.name).DSN)
	_, err := child.StdinPipe()
	require.NoError(b, err)
	out, err := child.StderrPipe()
	require.NoError(b, err)
	require.NoError(b, child.Start())
	b.Cleanup(func() { _ = child.Wait() }) // the context has ended it
	_, err = fmt.Fscanln(out, &a.url)
	require.NoError(b, err)
	a.pid = child.Process.Pid
	return a
}

// delayed returns d as it is reached over a link that adds delay to each round trip.
func delayed(b *testing.B, d testdb.Database, delay time.Duration) testdb.Database {
	cfg, err := pgx.ParseConfig(d.DSN)
	require.NoError(b, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(b, err)
	b.Cleanup(func() { _ = listener.Close() })
	carry := func(near net.Conn) {
		defer near.Close()
		far, err := net.Dial("tcp", net.JoinHostPort(cfg.Host, fmt.Sprint(cfg.Port)))
		if err != nil {
			return
		}
		defer far.Close()
		go func() { _, _ = io.Copy(near, far) }()
		for buffer := make([]byte, 64<<10); err == nil; {
			var n int
			if n, err = near.Read(buffer); err == nil {
				_ = syscall.Nanosleep(new(syscall.NsecToTimespec(int64(delay))), nil) // Go's timers round to milliseconds
				_, err = far.Write(buffer[:n])
			}
		}
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go carry(near)
		}
	}()
	return d.With("port", fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
}

// cpu returns the time that the app and its database backends have run.
func (a app) cpu(b *testing.B) (own, database time.Duration) {
	of := func(pid any) (total time.Duration) {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%v/task/*/schedstat", pid))
		require.NotEmpty(b, threads)
		for _, thread := range threads {
			var ran time.Duration
			text, _ := os.ReadFile(thread)
			_, _ = fmt.Sscan(string(text), &ran)
			total += ran
		}
		return total
	}
	var backends string
	require.NoError(b, a.db.QueryRow("SELECT string_agg(pid::text, ' ') FROM pg_stat_activity WHERE application_name = $1", a.name).Scan(&backends))
	for pid := range strings.FieldsSeq(backends) {
		database += of(pid)
	}
	return of(a.pid), database
}

// A browser adds up the time that it waits for the app.
type browser struct {
	app
	b       *testing.B
	cookies string
	waited  *time.Duration
}

func (c *browser) send(r *http.Request) *httptest.ResponseRecorder {
	r.RequestURI, r.URL.Scheme, r.URL.Host = "", "http", strings.TrimPrefix(c.url, "http://")
	r.Header.Set("Cookie", c.cookies)
	w, began := httptest.NewRecorder(), time.Now()
	resp, err := http.DefaultTransport.RoundTrip(r)
	require.NoError(c.b, err)
	defer resp.Body.Close()
	_, err = io.Copy(w.Body, resp.Body)
	*c.waited += time.Since(began)
	require.NoError(c.b, err)
	if w.Code = resp.StatusCode; len(resp.Cookies()) > 0 {
		c.cookies = resp.Cookies()[0].Name + "=" + resp.Cookies()[0].Value
	}
	return w
}

func (c *browser) ok(r *http.Request) *httptest.ResponseRecorder {
	w := c.send(r)
	require.Equal(c.b, http.StatusOK, w.Code, w.Body.String())
	return w
}

func (c *browser) enroll(key *myaccounttest.Authenticator) {
	c.ok(answer(c.b, c.ok(fromBrowser("POST", startPath, nil)), key))
}

func (c *browser) assertion(key *myaccounttest.Authenticator) myaccounttest.Assertion {
	c.cookies = ""
	assertion, _ := sign(c.b, c.ok(options(0)), key)
	return assertion
}

// measure gives each ceremony a user of its own, one at a time.
func (a app) measure(b *testing.B, ceremony string) {
	var waited time.Duration
	browsers, keys := make([]browser, b.N), make([]myaccounttest.Authenticator, b.N)
	for i := range browsers {
		if ceremony == "signin-counting" {
			keys[i].SignCount = 1
		} else {
			keys[i].BackupEligible, keys[i].BackupState = true, true
		}
		browsers[i] = browser{app: a, b: b, waited: &waited}
		if browsers[i].ok(fromBrowser("POST", "/login", nil)); ceremony != "enroll" {
			browsers[i].enroll(&keys[i])
		}
	}
	statements := func() (all, own float64) {
		_, err := fmt.Fscan((&browser{app: a, b: b, waited: new(time.Duration)}).ok(fromBrowser("GET", "/statements", nil)).Body, &all, &own)
		require.NoError(b, err)
		return all, own
	}

	statements()
	appBefore, dbBefore := a.cpu(b)
	waited = 0
	for i := range browsers {
		switch c := &browsers[i]; ceremony {
		case "enroll":
			c.enroll(&keys[i])
		case "list":
			c.ok(fromBrowser("GET", rootPath, nil))
		default:
			c.ok(fromBrowser("POST", verifyPath, c.assertion(&keys[i])))
		}
	}
	appAfter, dbAfter := a.cpu(b)
	all, own := statements()
	for unit, total := range map[string]float64{
		"ns/op": float64(waited), "cpu-ns/op": float64(appAfter - appBefore + dbAfter - dbBefore), "db-cpu-ns/op": float64(dbAfter - dbBefore),
		"statements/op": all, "own-statements/op": own,
	} {
		b.ReportMetric(total/float64(b.N), unit)
	}
}

// copies reports how many of eight simultaneous copies of one assertion sign in.
func (a app) copies(b *testing.B) {
	accepted := 0
	for range b.N {
		c, key := browser{app: a, b: b, waited: new(time.Duration)}, &myaccounttest.Authenticator{}
		c.ok(fromBrowser("POST", "/login", nil))
		c.enroll(key)
		assertion := c.assertion(key)
		accepted += apptest.Race(8, func(int) int {
			return (&browser{a, b, c.cookies, new(time.Duration)}).send(fromBrowser("POST", verifyPath, assertion)).Code
		})[http.StatusOK]
	}
	b.ReportMetric(float64(accepted)/float64(b.N), "accepted/op")
}

func BenchmarkCeremonies(b *testing.B) {
	if impl := os.Getenv("BENCH_IMPL"); impl != "" {
		slog.SetDefault(slog.New(slog.DiscardHandler))
		serveApp(b, impl, os.Getenv("BENCH_DSN"))
		return
	}
	d := testdb.New(b, "postgres")
	d.Store(b)
	_, err := d.Open(b).Exec(`CREATE TABLE sessions (token TEXT PRIMARY KEY, data BYTEA NOT NULL, expiry TIMESTAMPTZ NOT NULL);
		CREATE INDEX ON sessions (expiry);
		CREATE TABLE credentials (token TEXT PRIMARY KEY, data BYTEA NOT NULL, expiry TIMESTAMPTZ NOT NULL)`)
	require.NoError(b, err)

	var variants, last []variant
	for _, delay := range []time.Duration{0, 2400 * time.Microsecond} {
		for _, impl := range []string{"baseline", "passkeys"} {
			a := startApp(b, impl, d, delay)
			for _, ceremony := range []string{"signin-synced", "signin-counting", "enroll", "list"} {
				variants = append(variants, variant{fmt.Sprintf("ceremony=%s/delay=%v/impl=%s", ceremony, delay, impl), func(b *testing.B) { a.measure(b, ceremony) }})
			}
			if delay == 0 {
				last = append(last, variant{"ceremony=copies/delay=0s/impl=" + impl, a.copies})
			}
		}
	}
	interleave(b, variants...)
	interleave(b, last...)
}
