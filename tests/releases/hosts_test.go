package releases

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestHostsAndPagesObserveTheSame(t *testing.T) {
	t.Parallel()
	for _, r := range All() {
		t.Run(r.Name, func(t *testing.T) {
			released, current := r.Build(t, "testdata/host"), filepath.Join(t.TempDir(), "host.exe")
			runGo(t, ".", "build", "-tags", r.tags(), "-o", current, "./testdata/host")
			t.Run("host", func(t *testing.T) {
				requireListed(t, r.Name+" host", runHost(t, released).changes(runHost(t, current)))
			})
			t.Run("page", func(t *testing.T) {
				b, written := browsertest.New(t), r.soFar()
				requireListed(t, r.Name+" page", runPages(t, b, released, written).changes(runPages(t, b, current, written)))
			})
		})
	}
}

func runHost(t *testing.T, program string) (observed transcript) {
	t.Helper()
	host := exec.CommandContext(t.Context(), program)
	host.Stderr = t.Output()
	out, err := host.Output()
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(out, &observed))
	require.Equal(t, "ok", observed["memstore sign-in"], "the host itself works")
	return observed
}

// runPages runs the pages that were written against the given releases, with a new authenticator.
func runPages(t *testing.T, b *browsertest.Browser, program string, written []Release) transcript {
	t.Helper()
	defer b.AddPlatformAuthenticator().Unplug()
	b.Go(Serve(t, program, "serve") + "/account")
	observed, random := transcript{}, regexp.MustCompile(`[\w-]{20,}`)
	for _, r := range written {
		pages := fmt.Sprintf(`(await import("/pages/%s.js")).default`, r.Name)
		var names []string
		require.NoError(t, json.Unmarshal([]byte(b.Eval("Object.keys("+pages+")")), &names))
		for _, name := range names {
			var values map[string]json.RawMessage
			require.NoError(t, json.Unmarshal([]byte(b.Eval(pages+"."+name+"()")), &values))
			for key, value := range values {
				observed[name+"."+key] = random.ReplaceAllString(string(value), "*")
			}
		}
	}
	require.Equal(t, `"ok"`, observed["client.remove"], "the pages themselves work")
	return observed
}
