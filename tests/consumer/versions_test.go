package consumer_test

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// safePins are old versions that a host may keep. Raise one only for a reason that the root
// go.mod gives.
var safePins = map[string]string{
	"filippo.io/edwards25519":       "v1.1.1",
	"github.com/alexedwards/scs/v2": "v2.8.0",
	"github.com/coreos/go-oidc/v3":  "v3.15.0",
	"github.com/go-jose/go-jose/v4": "v4.1.7",
	"golang.org/x/oauth2":           "v0.28.0",
	"golang.org/x/sys":              "v0.48.0",
}

// Without the difference, the two runs in .ci/run would test the same versions twice.
func TestTheLibraryRequiresOldVersionsAndTheWorkspaceNewerOnes(t *testing.T) {
	library := requirements(t, checkout)
	for path, pin := range safePins {
		require.Equal(t, pin, library[path], path)
	}
	// A tidy module that requires the library can differ from it only by being newer.
	for _, dir := range []string{"examples", "tests"} {
		newer := requirements(t, checkout+"/"+dir)
		for path, pin := range safePins {
			require.Contains(t, newer, path, dir)
			require.NotEqual(t, pin, newer[path], "%s in %s/go.mod", path, dir)
		}
	}
}

// requirements returns the versions in a directory's go.mod, by module path.
func requirements(t *testing.T, dir string) map[string]string {
	t.Helper()
	var file struct {
		Require []struct{ Path, Version string }
	}
	require.NoError(t, json.Unmarshal([]byte(run(t, dir, nil, "go", "mod", "edit", "-json")), &file))
	versions := map[string]string{}
	for _, r := range file.Require {
		versions[r.Path] = r.Version
	}
	return versions
}

// hostPins returns what the host requires before it adds the library, each as "path version".
func hostPins() []string {
	pins := []string{pgx, chi}
	for _, path := range slices.Sorted(maps.Keys(safePins)) {
		pins = append(pins, path+" "+safePins[path])
	}
	return pins
}
