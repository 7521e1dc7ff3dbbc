package releases

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/passkeys/passkeys/"

// suites names the folders whose black-box tests and examples run on this tree. They passed on
// their release, so each failure is a difference.
var suites = map[string][]string{
	"first":  {"myaccount", "myaccount/signin", "myaccount/bearer", "store/memstore"},
	"second": {".", "myaccount", "myaccount/signin", "myaccount/signup", "myaccount/bearer", "store/memstore"},
	"third":  {".", "myaccount", "myaccount/signin", "myaccount/signup", "myaccount/bearer", "store/memstore"},
	"fourth": {".", "myaccount", "myaccount/signin", "myaccount/signup", "myaccount/bearer", "store/memstore"},
}

// hostsOwn are the packages that are taken from the release, and not from this tree: its tests'
// helpers and its memstore. The latter stands for a host's own store, which knows only what
// that release did.
var hostsOwn = regexp.MustCompile(`^(internal/(apptest|testdb|testenv|testissuer|removal)|store/memstore)$`)

func TestTheReleasesOwnTestsPass(t *testing.T) {
	t.Parallel()
	for _, r := range All() {
		t.Run(r.Name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			require.NoError(t, os.CopyFS(dir, r.Files(t)))
			require.NotEmpty(t, suites[r.Name])
			build := []string{"test", "-c", "-vet=off", "-overlay", overlay(t, r, dir), "-o", filepath.Join(dir, "bin") + "/"}
			for _, suite := range suites[r.Name] {
				build = append(build, "./"+path.Join(r.Name, suite))
			}
			runGo(t, ".", build...)

			var failed []string
			for _, suite := range suites[r.Name] {
				program := filepath.Join(dir, "bin", path.Base(path.Join(r.Name, suite))+".test")
				names := failures(t, program, filepath.Join(dir, suite), "")
				if len(names) > 0 { // a released test cannot be mended, so one that a busy machine trips gets a second try
					tests := regexp.MustCompile(`/[^|]*`).ReplaceAllString(strings.Join(names, "|"), "")
					names = failures(t, program, filepath.Join(dir, suite), "^("+tests+")$")
				}
				for _, name := range names {
					failed = append(failed, path.Join(suite, name))
				}
			}
			requireListed(t, r.Name+" test", failed)
		})
	}
}

// overlay returns the path of a file that makes the go command see the release's suites in a
// folder under this one. Their paths are then the same at each run, so the build cache serves them.
func overlay(t *testing.T, r Release, dir string) string {
	t.Helper()
	here, err := filepath.Abs(r.Name)
	require.NoError(t, err)
	imports, replace := regexp.MustCompile(`"`+module+`[^"]+"`), map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		folder, wanted := path.Dir(name), hostsOwn.MatchString(path.Dir(name))
		if strings.HasSuffix(name, "_test.go") {
			wanted = slices.Contains(suites[r.Name], folder)
		}
		if err != nil || !wanted || path.Ext(name) != ".go" {
			return err
		}
		file := filepath.Join(dir, name)
		source, err := os.ReadFile(file)
		require.NoError(t, err)
		replace[filepath.Join(here, name)] = file
		return os.WriteFile(file, imports.ReplaceAllFunc(source, func(quoted []byte) []byte {
			imported := strings.TrimPrefix(strings.Trim(string(quoted), `"`), module)
			// Only its own suite gets the release's memstore. The handlers' suites test this tree's.
			if !hostsOwn.MatchString(imported) || imported == "store/memstore" && folder != imported {
				return quoted
			}
			return []byte(`"` + path.Join(module, "tests/releases", r.Name, imported) + `"`)
		}), 0o600)
	}))
	encoded, err := json.Marshal(map[string]any{"Replace": replace})
	require.NoError(t, err)
	file := filepath.Join(dir, "overlay.json")
	require.NoError(t, os.WriteFile(file, encoded, 0o600))
	return file
}

// failures runs a test program without database servers, and returns its innermost failed tests.
// A test that panics is returned whole, and the program is run again for the tests that are left.
func failures(t *testing.T, program, dir, run string) (names []string) {
	t.Helper()
	var ended []string
	for {
		command := exec.CommandContext(t.Context(), program, "-test.v", "-test.run", run, "-test.skip", "^("+strings.Join(ended, "|")+")$")
		command.Dir = dir
		command.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PASSKEYS_TEST_") })
		raw, _ := command.CombinedOutput() // the output says how it ended
		out, _, panicked := strings.Cut(string(raw), "\npanic: ")
		if run != "" && strings.Contains(out, "--- FAIL") {
			t.Log(regexp.MustCompile(`(?m)^(=== | *--- (PASS|SKIP)).*\n`).ReplaceAllString(string(raw), ""))
		}
		ended = append(ended, captures(`(?m)^--- \w+: (\S+)`, out)...)
		if panicked {
			last := regexp.MustCompile(`(?m)^--- FAIL: (\S+).*(\n .*)*\z`).FindStringSubmatch(out)
			require.NotNil(t, last, "the suite panicked outside a test:\n%s", raw)
			names, out = append(names, last[1]), strings.TrimSuffix(out, last[0])
		}
		for _, name := range captures(`(?m)^ *--- FAIL: (\S+)`, out) {
			if !strings.Contains(out, "--- FAIL: "+name+"/") {
				names = append(names, name)
			}
		}
		if !panicked {
			require.NotEmpty(t, ended, "the suite ran no test:\n%s", raw)
			require.Regexp(t, `(?m)^(PASS|FAIL)$`, out, "the suite did not run to its end")
			return names
		}
	}
}

// captures returns the first group of each match.
func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}
