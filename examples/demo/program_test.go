package main

import (
	"bufio"
	"net/http"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestTheProgramTakesItsFlags(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	program, file := filepath.Join(dir, "demo.exe"), filepath.Join(dir, "other.db")
	out, err := exec.CommandContext(t.Context(), "go", "build", "-o", program).CombinedOutput()
	require.NoError(t, err, "%s", out)
	running := exec.CommandContext(t.Context(), program, "-addr", "localhost:0", "-db", file, "-address-wait", "0s", "-max-auth-age", "1h")
	running.Stderr = t.Output()
	printed, err := running.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, running.Start())
	giveUp := time.AfterFunc(2*time.Minute, func() { _ = running.Process.Kill() }) // which ends a wait for mail
	t.Cleanup(func() { giveUp.Stop(); _ = running.Wait() })
	lines := bufio.NewScanner(printed)
	await := func(pattern string) string {
		for lines.Scan() {
			if found := regexp.MustCompile(pattern).FindStringSubmatch(lines.Text()); found != nil {
				return found[1]
			}
		}
		t.Fatalf("the program printed nothing like %s", pattern)
		return ""
	}

	d := &demo{t: t, url: await(`^Open (.*)`)}
	c := d.browser()
	d.post(c, "/signup", "email", ada)
	require.NoError(t, c.FollowLink(t.Context(), &device{}, await(`#token=(.*)`)))
	d.post(c, "/address", "email", bob)
	require.Contains(t, d.post(c, "/address/finish", "code", await(`the code (.*)`)).body, "Signed in as <strong>"+bob)
	require.FileExists(t, file)
}

func TestTheAppIsWholeWithoutItsAddOns(t *testing.T) {
	t.Parallel()
	d, ctx := startDemo(t), t.Context()
	for path, words := range map[string]string{"/signup": "Send me a link", "/lost": "Send me a link", "/sent": "Check your mail", "/link": "<passkey-signup link"} {
		require.Contains(t, d.get(d.browser(), path).body, words)
	}
	old, lost := d.follow("/signup", ada)
	require.Contains(t, d.get(old, "/").body, "<passkey-manager")
	d.changeAddress(old, bob)

	owner, found := d.follow("/lost", bob)
	require.Contains(t, d.get(old, "/").body, "<passkey-signin")
	require.Equal(t, 404, apptest.Status(old.SignIn(ctx, lost)))

	require.Contains(t, d.get(owner, "/delete").body, "for good")
	require.Contains(t, d.post(owner, "/delete").body, "<passkey-signin")
	require.Equal(t, 404, apptest.Status(owner.SignIn(ctx, found)))
}

func TestAnySpellingOfTheOriginGivesRightLinksAndASecureCookie(t *testing.T) {
	t.Parallel()
	for _, typed := range []string{"https://App.Example:443/", "HTTPS://app.example", "https://app.example/"} {
		t.Run(typed, func(t *testing.T) {
			database, front, d := testdb.New(t, "sqlite"), apptest.New(t), &demo{t: t, url: "https://app.example"}
			d.app = &app{origin: typed, maxAuthAge: time.Hour, db: database.Open(t), store: database.Store(t), mail: printMail(d)}
			handler, err := d.app.handler(t.Context())
			require.NoError(t, err)
			front.ServeMux = http.NewServeMux()
			front.Handle("/", handler)
			c := d.browser()
			c.HTTP.Transport = front
			sent, err := c.HTTP.PostForm(d.url+"/signup", url.Values{"email": {ada}})
			require.NoError(t, err)
			require.NoError(t, sent.Body.Close())
			address, token, _ := strings.Cut(d.mailedAfter(ada, "30 minutes: "), "#token=")
			require.Regexp(t, `^https://app\.example/\w`, address)
			require.NoError(t, c.FollowLink(t.Context(), &device{}, token))
			require.Equal(t, 200, status(t, c))
			require.True(t, d.app.sessions.Cookie.Secure)
			d.inbox(ada)
		})
	}
}
