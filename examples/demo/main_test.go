package main

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/browsertest"
)

var programsRounds = passwordRounds

func TestMain(m *testing.M) {
	passwordRounds = 20_000 // the race detector makes each hash twenty times slower
	browsertest.Main(m)
}

const ada, bob, eve = "ada@app.example", "bob@app.example", "eve@app.example"

type (
	client = myaccounttest.Client
	device = myaccounttest.Authenticator
)

// A demo is the program, running on a free port.
type demo struct {
	t         *testing.T
	url, file string
	addOns    []addOn
	app       *app
	stop      func()

	opened chan string
	mu     sync.Mutex
	mailed []string
}

// startDemo runs the app with those add-ons. A change of address must wait for an hour.
func startDemo(t *testing.T, addOns ...addOn) *demo {
	t.Helper()
	d := &demo{t: t, file: filepath.Join(t.TempDir(), "demo.db"), addOns: addOns}
	d.start("localhost:0")
	return d
}

func noRateLimit(_ context.Context, _ *app, _ *http.ServeMux, cfg *passkeys.Config) error {
	cfg.RateLimitKey = nil
	return nil
}

func (d *demo) start(addr string) {
	d.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	d.app, d.opened = &app{maxAuthAge: 15 * time.Minute, addressWait: time.Hour}, make(chan string, 1)
	go func() { done <- d.app.run(ctx, addr, d.file, d, d.addOns...) }()
	select {
	case d.url = <-d.opened:
	case err := <-done:
		d.t.Fatal(err)
	}
	d.stop = sync.OnceFunc(func() {
		cancel()
		require.NoError(d.t, <-done)
	})
	d.t.Cleanup(d.stop)
}

// Write takes a line that the demo prints.
func (d *demo) Write(line []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if origin, ok := strings.CutPrefix(string(line), "Open "); ok {
		d.opened <- strings.TrimSpace(origin)
	} else {
		d.mailed = append(d.mailed, strings.TrimSpace(string(line)))
	}
	return len(line), nil
}

func (d *demo) restart() {
	d.t.Helper()
	d.stop()
	d.start(strings.TrimPrefix(d.url, "http://"))
}

// inbox lets the jobs finish, and then returns and forgets the mail to that address.
func (d *demo) inbox(email string) (texts []string) {
	d.app.jobs.Wait()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.mailed = slices.DeleteFunc(d.mailed, func(line string) bool {
		text, ok := strings.CutPrefix(line, `Mail to "`+email+`": `)
		if ok {
			texts = append(texts, text)
		}
		return ok
	})
	return texts
}

// mailedAfter returns what follows the marker in the newest mail that has it.
func (d *demo) mailedAfter(email, marker string) string {
	d.t.Helper()
	for _, text := range slices.Backward(d.inbox(email)) {
		if _, rest, ok := strings.Cut(text, marker); ok {
			return rest
		}
	}
	d.t.Fatalf("no mail to %s has %q", email, marker)
	return ""
}

func (d *demo) browser() *client { return myaccounttest.NewClient(d.url, d.url) }

// An answer is the page at which a request and its redirects ended.
type answer struct {
	status     int
	path, body string
}

func read(resp *http.Response, err error) answer {
	if err != nil {
		return answer{body: err.Error()}
	}
	defer resp.Body.Close()
	body, _ := io.ReadAll(resp.Body)
	return answer{resp.StatusCode, resp.Request.URL.RequestURI(), string(body)}
}

func (d *demo) get(c *client, path string) answer {
	return read(c.HTTP.Get(d.url + path))
}

var hiddenField = regexp.MustCompile(`<input type="hidden" name="(\w+)" value="(.*?)">`)

// hidden returns the hidden fields that a page would now give that browser.
func (d *demo) hidden(c *client) url.Values {
	form := url.Values{}
	if site, _ := url.Parse(d.url); len(c.HTTP.Jar.Cookies(site)) > 0 {
		for _, field := range hiddenField.FindAllStringSubmatch(d.get(c, "/").body, -1) {
			form.Set(field[1], field[2])
		}
	}
	return form
}

// post submits a form, whose fields are given as names and values in turn.
func (d *demo) post(c *client, path string, fields ...string) answer {
	form := d.hidden(c)
	for pair := range slices.Chunk(fields, 2) {
		form.Set(pair[0], pair[1])
	}
	return read(c.HTTP.PostForm(d.url+path, form))
}

// token asks for a link at /signup or /lost.
func (d *demo) token(path, email string) string {
	d.t.Helper()
	require.Equal(d.t, "/sent", d.post(d.browser(), path, "email", email).path)
	return d.mailedAfter(email, "/link#token=")
}

// follow uses a new link from /signup or /lost, and returns who is then signed in.
func (d *demo) follow(path, email string) (*client, *device) {
	d.t.Helper()
	c, key := d.browser(), &device{}
	require.NoError(d.t, c.FollowLink(d.t.Context(), key, d.token(path, email)))
	return c, key
}

// status returns 200 if the browser is signed in, and 401 if it is not.
func status(t *testing.T, c *client) int {
	_, err := c.List(t.Context())
	return apptest.Status(err)
}

func (d *demo) exec(statements string, args ...any) {
	d.t.Helper()
	_, err := d.app.db.Exec(statements, args...)
	require.NoError(d.t, err)
}

func (d *demo) value(query string) (value string) {
	d.t.Helper()
	require.NoError(d.t, d.app.db.QueryRow(query).Scan(&value))
	return value
}

// emails lists the addresses of all rows.
func (d *demo) emails() string {
	return d.value(`SELECT coalesce(group_concat(email, ' ' ORDER BY email), '') FROM users`)
}

// holds checks the number of rows in users, and of passkeys.
func (d *demo) holds(users, passkeys int) {
	d.t.Helper()
	var got [2]int
	require.NoError(d.t, d.app.db.QueryRow(`SELECT (SELECT count(*) FROM users), count(*) FROM passkeys_credentials`).Scan(&got[0], &got[1]))
	require.Equal(d.t, [2]int{users, passkeys}, got)
}

// breaks makes one kind of write fail, until the test calls mend.
func (d *demo) breaks(write string) (mend func()) {
	d.exec(`CREATE TRIGGER broken BEFORE ` + write + ` BEGIN SELECT RAISE(FAIL, 'disk full'); END`)
	return func() { d.exec(`DROP TRIGGER broken`) }
}

// age makes every session's sign-in that much older. It needs addExtras.
func (d *demo) age(by time.Duration) {
	for _, token := range strings.Fields(d.value(`SELECT group_concat(token, ' ') FROM sessions`)) {
		ctx, err := d.app.sessions.Load(d.t.Context(), token)
		require.NoError(d.t, err)
		d.app.sessions.Put(ctx, "authTime", d.app.sessions.GetInt64(ctx, "authTime")-int64(by.Seconds()))
		_, _, err = d.app.sessions.Commit(ctx)
		require.NoError(d.t, err)
	}
}

// tenMinutesPass starts the app's limits afresh.
func (d *demo) tenMinutesPass() {
	d.app.limits.mu.Lock()
	defer d.app.limits.mu.Unlock()
	d.app.limits.since = d.app.limits.since.Add(-10 * time.Minute)
}

func TestStartUpErrorsNameTheCause(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	run := func(addr, file string, maxAuthAge time.Duration) error {
		return (&app{maxAuthAge: maxAuthAge}).run(t.Context(), addr, file, io.Discard)
	}
	require.ErrorContains(t, run(strings.TrimPrefix(d.url, "http://"), d.file, time.Minute), "-addr")
	require.ErrorContains(t, run("localhost:0", d.file, 0), "-max-auth-age")
	missing := filepath.Join(t.TempDir(), "no", "demo.db")
	require.ErrorContains(t, run("localhost:0", missing, time.Minute), missing)
}
