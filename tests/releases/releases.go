// Package releases tests the promise that a program or a page written against a release
// keeps working. It runs them on that release and on this tree, and compares what they do.
// The differences that are meant are in testdata/differences.txt.
//
// Run it with -count=1. The library is built by child processes, so Go's test cache does not
// see it change.
package releases

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

// A Release is a commit that hosts depend on.
type Release struct{ Name, Commit string }

// All returns the releases, oldest first. The script .ci/apidiff names them too.
func All() []Release {
	return []Release{{"first", "63bc3cf"}, {"second", "4cae48a"}, {"third", "8534629"}, {"fourth", "3704ee9"}}
}

// soFar returns the releases up to and including r.
func (r Release) soFar() []Release {
	return All()[:slices.Index(All(), r)+1]
}

// tags returns the build tags of a program that may use whatever r has.
func (r Release) tags() string {
	var names []string
	for _, release := range r.soFar() {
		names = append(names, release.Name)
	}
	return strings.Join(names, ",")
}

// Files returns the release's tree. The calling test must be in a folder directly under tests.
func (r Release) Files(t *testing.T) fs.FS {
	t.Helper()
	archive, err := exec.CommandContext(t.Context(), "git", "-C", "../..", "archive", "--format=zip", r.Commit).Output() //nolint:gosec // a commit from All
	if err != nil {
		testenv.Missing(t, "this needs git, and a clone that has the commit "+r.Commit)
	}
	tree, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	require.NoError(t, err)
	return tree
}

// Build builds the program in the folder source against the release, and returns its path.
// The names of that release and the earlier ones are set as build tags.
func (r Release) Build(t *testing.T, source string) string {
	t.Helper()
	module := t.TempDir()
	require.NoError(t, os.CopyFS(module, r.Files(t)))
	// Since the second release, only the tests' module requires the database drivers.
	if _, err := os.Stat(filepath.Join(module, "tests")); err == nil {
		module = filepath.Join(module, "tests")
	}
	require.NoError(t, os.CopyFS(filepath.Join(module, "host"), os.DirFS(source)))
	program := filepath.Join(module, "host.exe")
	runGo(t, module, "build", "-tags", r.tags(), "-o", program, "./host")
	return program
}

// Serve starts a program that prints its address, and returns that. The program ends with the test.
func Serve(t *testing.T, program string, args ...string) (address string) {
	t.Helper()
	host := exec.CommandContext(t.Context(), program, args...) //nolint:gosec // a program that the test built
	host.Stderr = t.Output()
	out, err := host.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, host.Start())
	t.Cleanup(func() { _ = host.Wait() }) // the context has ended it
	_, err = fmt.Fscanln(out, &address)
	require.NoError(t, err)
	return address
}

// runGo runs a go command that links. It leaves out the debugging data, which takes most of the time.
func runGo(t *testing.T, dir string, args ...string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), "go", args...) //nolint:gosec // the tests' own arguments
	command.Dir, command.Env = dir, append(os.Environ(), "GOWORK=off", "GOFLAGS=-buildvcs=false -ldflags=-w")
	out, err := command.CombinedOutput()
	require.NoError(t, err, string(out))
}
