package docs_test

import (
	"bufio"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

// fileLine matches the first line of a block that names its file.
var fileLine = regexp.MustCompile(`^(?://|--|<!--) ([\w/]+\.(?:go|sql|html))(?: -->)?\n`)

func text(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(append([]string{checkout}, path...)...))
	require.NoError(t, err)
	return string(content)
}

// paste adds each block to the file that it names, from that page to the last that "Next" leads to.
func paste(t *testing.T, files map[string]string, page string) {
	t.Helper()
	content := text(t, "docs", page)
	for _, block := range regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(content, -1) {
		if name := fileLine.FindStringSubmatch(block[1]); name != nil {
			files[name[1]] += block[1] + "\n"
		}
	}
	if next := regexp.MustCompile(`(?m)^Next: \[.*\]\((.*)\)\.$`).FindStringSubmatch(content); next != nil {
		paste(t, files, next[1])
	}
}

func pasted(t *testing.T) map[string]string {
	t.Helper()
	first, files := regexp.MustCompile(`Then follow \[.*?\]\(docs/(.*?)\)`).FindStringSubmatch(text(t, "README.md")), map[string]string{}
	require.NotNil(t, first)
	paste(t, files, first[1])
	return files
}

func TestThePastedManualIsTheDemo(t *testing.T) {
	files := pasted(t)
	require.Equal(t, 1, strings.Count(strings.Join(slices.Collect(maps.Values(files)), ""), "passkeys.Config{"))
	paste(t, files, "passwords.md")
	delete(files, "main.go") // the demo's has more add-ons
	for name, content := range files {
		var lines []string
		for line := range strings.Lines(content) {
			if !fileLine.MatchString(line) {
				lines = append(lines, line)
			}
		}
		require.Equal(t, text(t, "examples/demo", name)+"\n", strings.Join(lines, ""), name)
	}
}

// A program is the pasted app, built in a module of its own and running.
type program struct {
	t       *testing.T
	url     string
	printed *bufio.Scanner
}

func runPasted(t *testing.T, files map[string]string) *program {
	t.Helper()
	dir := t.TempDir()
	root, err := filepath.Abs(checkout)
	require.NoError(t, err)
	// The versions are the examples', so that nothing new is downloaded.
	files["go.sum"] = text(t, "examples/go.sum")
	files["go.mod"] = strings.NewReplacer("module github.com/passkeys/passkeys/examples", "module app", "=> ../", "=> "+root+"/").Replace(text(t, "examples/go.mod"))
	require.NoError(t, os.Mkdir(filepath.Join(dir, "templates"), 0o755))
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	build := exec.CommandContext(t.Context(), "go", "build", "-o", "app.exe")
	build.Dir, build.Env = dir, append(os.Environ(), "GOWORK=off")
	out, err := build.CombinedOutput()
	require.NoError(t, err, "%s", out)

	app := exec.CommandContext(t.Context(), filepath.Join(dir, "app.exe"), "-addr", "localhost:0", "-address-wait", "0s")
	app.Dir, app.Stderr = dir, t.Output()
	printed, err := app.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, app.Start())
	giveUp := time.AfterFunc(2*time.Minute, func() { _ = app.Process.Kill() }) // which ends a wait for mail
	t.Cleanup(func() { giveUp.Stop(); _ = app.Wait() })
	p := &program{t: t, printed: bufio.NewScanner(printed)}
	p.url = p.await(`^Open (.*)`)
	return p
}

// await reads up to the next line that matches, and returns the pattern's group.
func (p *program) await(pattern string) string {
	p.t.Helper()
	for wanted := regexp.MustCompile(pattern); p.printed.Scan(); {
		if found := wanted.FindStringSubmatch(p.printed.Text()); found != nil {
			return found[1]
		}
	}
	p.t.Fatalf("the app printed nothing like %s", pattern)
	return ""
}

// page returns the page that a form leads to, or the one at path if there is no form.
func (p *program) page(c *myaccounttest.Client, path string, form url.Values) string {
	p.t.Helper()
	var resp *http.Response
	var err error
	if form == nil {
		resp, err = c.HTTP.Get(p.url + path)
	} else {
		resp, err = c.HTTP.PostForm(p.url+path, form)
	}
	require.NoError(p.t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(p.t, err)
	return string(body)
}

func (p *program) follow(path, email string) (*myaccounttest.Client, *myaccounttest.Authenticator) {
	p.t.Helper()
	c, key := myaccounttest.NewClient(p.url, p.url), &myaccounttest.Authenticator{}
	require.Contains(p.t, p.page(c, path, nil), "Send me a link")
	require.Contains(p.t, p.page(c, path, url.Values{"email": {email}}), "Check your mail")
	require.Contains(p.t, p.page(c, "/link", nil), "<passkey-signup link")
	require.NoError(p.t, c.FollowLink(p.t.Context(), key, p.await(`^Mail to "`+email+`".*/link#token=(.*)`)))
	return c, key
}

func TestThePastedAppRuns(t *testing.T) {
	p, ctx := runPasted(t, pasted(t)), t.Context()
	old, lost := p.follow("/signup", "ada@app.example")
	require.NoError(t, old.SignIn(ctx, lost))
	require.Contains(t, p.page(old, "/", nil), "<passkey-manager")

	p.page(old, "/address", url.Values{"email": {"new@app.example"}})
	code := p.await(`^Mail to "new@app.example".* the code (.*)`)
	require.Contains(t, p.page(old, "/address/finish", url.Values{"code": {code}}), "Signed in as <strong>new@app.example")

	owner, found := p.follow("/lost", "new@app.example")
	require.Contains(t, p.page(old, "/", nil), "<passkey-signin")
	require.Equal(t, 404, apptest.Status(old.SignIn(ctx, lost)))

	require.Contains(t, p.page(owner, "/delete", nil), "for good")
	require.Contains(t, p.page(owner, "/delete", url.Values{}), "<passkey-signin")
	require.Equal(t, 404, apptest.Status(owner.SignIn(ctx, found)))
}

func TestThePastedAppTakesPasswords(t *testing.T) {
	files := pasted(t)
	paste(t, files, "passwords.md")
	files["main.go"] = strings.Replace(files["main.go"], "start()", "start(addPasswords)", 1)
	p, form := runPasted(t, files), url.Values{"email": {"ada@app.example"}, "password": {"correct horse"}}
	c, _ := p.follow("/signup", "ada@app.example")
	require.Contains(t, p.page(c, "/password", form), "You have a password")
	require.Contains(t, p.page(myaccounttest.NewClient(p.url, p.url), "/signin", form), "Signed in as")
	p.follow("/lost", "ada@app.example")
	require.Contains(t, p.page(c, "/signin", form), "the password is wrong")
}
