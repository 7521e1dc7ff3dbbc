// Package consumer_test adds the library to a module outside the checkout.
package consumer_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

const (
	checkout = "../.."
	module   = "github.com/passkeys/passkeys"

	// Both are older than the versions that our own tests use.
	pgx = "github.com/jackc/pgx/v5 v5.8.0"
	chi = "github.com/go-chi/chi/v5 v5.2.3"
)

// Each line of go.mod raises that module's version in every host.
func TestTheLibraryRequiresNoDriverRouterBrowserOrOpenAPITool(t *testing.T) {
	unwanted := `(?i)sql|jackc|lib/pq|modernc|go-chi|gin-gonic|labstack|gorilla|chromedp|playwright|openapi|oapi`
	require.NotRegexp(t, unwanted, string(read(t, checkout, "go.mod")))
	require.Regexp(t, unwanted, string(read(t, checkout, "tests/go.mod")), "one would be noticed")

	var library struct{ Replace []any }
	require.NoError(t, json.Unmarshal([]byte(run(t, checkout, nil, "go", "mod", "edit", "-json")), &library))
	require.Empty(t, library.Replace, "a host would not get the replacement")
}

func TestFromAModuleZip(t *testing.T) {
	const version = "v0.1.0"
	var archive bytes.Buffer
	zipped := zip.NewWriter(&archive)
	for _, name := range tracked(t) {
		if strings.HasPrefix(name, "examples/") || strings.HasPrefix(name, "tests/") {
			continue // modules of their own
		}
		file, err := zipped.Create(module + "@" + version + "/" + name)
		require.NoError(t, err)
		_, err = file.Write(read(t, checkout, name))
		require.NoError(t, err)
	}
	require.NoError(t, zipped.Close())

	proxy, base := t.TempDir(), module+"/@v/"+version
	write(t, proxy, base+".zip", archive.Bytes())
	write(t, proxy, base+".mod", read(t, checkout, "go.mod"))
	write(t, proxy, base+".info", []byte(`{"Version":"`+version+`"}`))
	checkHost(t, version, "GOPROXY="+fileURL(proxy)+","+proxies(t), "GONOSUMDB="+module, "GONOPROXY=none")
}

func TestFromAGitURL(t *testing.T) {
	repo := t.TempDir()
	for _, name := range tracked(t) {
		write(t, repo, name, read(t, checkout, name))
	}
	env := []string{"GIT_CONFIG_GLOBAL=" + filepath.Join(t.TempDir(), "gitconfig"), "GIT_ALLOW_PROTOCOL=file"}
	run(t, repo, env, "git", "init", "--initial-branch=main")
	run(t, repo, env, "git", "add", ".")
	run(t, repo, env, "git", "-c", "user.name=test", "-c", "user.email=test@app.example", "commit", "--message=Copy the checkout")
	run(t, repo, env, "git", "config", "--global", "url."+fileURL(repo)+".insteadOf", "https://"+module)
	checkHost(t, "main", append(env, "GOPROXY="+proxies(t), "GOPRIVATE="+module)...)
}

// checkHost adds that version of the library to testdata/host, and runs it. The host
// has a module cache of its own, so it never meets an earlier run's copy.
func checkHost(t *testing.T, version string, env ...string) {
	t.Helper()
	host := t.TempDir()
	env = append(env, "GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw -trimpath", "GOWORK=off")
	write(t, host, "go.mod", []byte("module host\ngo 1.26.0\nrequire (\n"+strings.Join(hostPins(), "\n")+"\n)\n"))
	write(t, host, "main.go", read(t, "testdata/host", "main.go"))

	run(t, host, env, "go", "get", module+"@"+version)
	run(t, host, env, "go", "mod", "tidy")
	require.Subset(t, strings.Split(run(t, host, env, "go", "list", "-m", "all"), "\n"), hostPins(), "a version of the host's has risen")
	require.Equal(t, "session for 42\nsession for 42\nlisted 1\nretrieved true\nlisted 0\nui 200", run(t, host, env, "go", "run", "."))
}

// tracked returns the checkout's files, or skips a test that would need the network.
func tracked(t *testing.T) []string {
	t.Helper()
	if os.Getenv("PASSKEYS_TEST_REQUIRE") == "" {
		testenv.Missing(t, "this needs git and a module proxy; set PASSKEYS_TEST_REQUIRE to run it")
	}
	return strings.FieldsFunc(run(t, checkout, nil, "git", "ls-files", "-z"), func(r rune) bool { return r == 0 })
}

// proxies puts the modules that are already downloaded before the usual GOPROXY.
func proxies(t *testing.T) string {
	t.Helper()
	return fileURL(run(t, ".", nil, "go", "env", "GOMODCACHE")) + "/cache/download," + run(t, ".", nil, "go", "env", "GOPROXY")
}

func fileURL(path string) string { return "file:///" + strings.TrimPrefix(filepath.ToSlash(path), "/") }

func run(t *testing.T, dir string, env []string, name string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), name, args...)
	command.Dir, command.Stderr = dir, &stderr
	command.Env = append(command.Environ(), env...)
	out, err := command.Output()
	require.NoError(t, err, "%s %s\n%s", name, args, &stderr)
	return strings.TrimSpace(string(out))
}

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return content
}

func write(t *testing.T, dir, name string, content []byte) {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, content, 0o644))
}
