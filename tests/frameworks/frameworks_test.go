// Package frameworks_test packs the UI as npm would publish it, and builds apps from the tarball.
package frameworks_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/tests/browsertest"
	"github.com/passkeys/passkeys/tests/testenv"
)

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = dir
	out, err := command.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return string(out)
}

// install copies the app to a new folder, from which this folder's packages are found, and
// installs a fresh tarball in it.
func install(t *testing.T) (app, bin string) {
	testenv.InstallPackages(t, ".")
	modules, err := filepath.Abs("node_modules")
	require.NoError(t, err)
	dir := t.TempDir()
	app, ui := filepath.Join(dir, "app"), filepath.Join(dir, "myaccount", "ui")
	require.NoError(t, os.Symlink(modules, filepath.Join(dir, "node_modules")))
	require.NoError(t, os.CopyFS(app, os.DirFS("app")))
	require.NoError(t, os.CopyFS(ui, os.DirFS("../../myaccount/ui")))
	licence, err := filepath.Abs("../../LICENSE")
	require.NoError(t, err)
	require.NoError(t, os.Symlink(licence, filepath.Join(dir, "LICENSE")))

	// npm pack fetches the compiler that package.json names.
	compiler := exec.CommandContext(t.Context(), "npx", "--yes", "--prefer-offline", "--fetch-retries=0", "--package=typescript@5.9.3", "tsc", "--version")
	compiler.Dir = ui
	if out, err := compiler.CombinedOutput(); err != nil {
		testenv.Missing(t, "npm pack needs a registry: "+string(out))
	}
	run(t, ui, "npm", "pack", "--ignore-scripts=false", "--prefer-offline", "--pack-destination", dir)
	tarballs, err := filepath.Glob(filepath.Join(dir, "*.tgz"))
	require.NoError(t, err)
	require.Len(t, tarballs, 1)
	run(t, app, "npm", "install", "--offline", "--no-audit", tarballs[0])
	return app, filepath.Join(modules, ".bin") + "/"
}

// A site serves a build and the routes, under a strict policy, to "ada".
type site struct {
	*browsertest.Browser
	url           string
	store         *memstore.Store
	lists, starts atomic.Int32
	// ownLists counts the lists that were asked for with the header of the hydrated page's client.
	ownLists atomic.Int32
}

func serve(t *testing.T, dist string) *site {
	s := &site{store: memstore.New()}
	server := httptest.NewUnstartedServer(nil)
	s.url = "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	service, err := passkeys.New(passkeys.Config{
		Origin: s.url, Store: s.store,
		CurrentUser:  func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada"}, nil },
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		Account:      func(c *myaccount.Config) { c.AllowConditionalCreate = true },
	})
	require.NoError(t, err)
	routes := service.Middleware(http.FileServer(http.Dir(dist)))
	server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; require-trusted-types-for 'script'")
		switch r.Method + " " + r.URL.Path {
		case "GET " + myaccount.DefaultPrefix:
			s.lists.Add(1)
			if r.Header.Get("X-Client") == "own" {
				s.ownLists.Add(1)
			}
		case "POST " + myaccount.DefaultPrefix + "/registration":
			s.starts.Add(1)
		}
		routes.ServeHTTP(w, r)
	})
	server.Start()
	t.Cleanup(server.Close)
	s.Browser = browsertest.New(t)
	s.AddPlatformAuthenticator()
	s.OnEveryPage(`PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true })`)
	return s
}

// isStyledAndTranslated checks the sign-in button, and leaves the page in German.
func (s *site) isStyledAndTranslated() {
	s.Until(`control("Sign in with a passkey")?.querySelector("svg").getBoundingClientRect().width === 24`)
	s.Eval(`document.documentElement.lang = "de"`)
	s.Sees("Mit Passkey anmelden")
}

func (s *site) rendersAgain() {
	const renders = `Number(document.querySelector("main").dataset.renders)`
	s.Until(fmt.Sprintf("%s > %s + 10", renders, s.Eval(renders)))
}

func TestThePackage(t *testing.T) {
	app, bin := install(t)
	dist := filepath.Join(app, "dist")
	run(t, app, bin+"vite", "build")

	t.Run("has what it needs and no more", func(t *testing.T) {
		installed, err := filepath.Glob(filepath.Join(app, "node_modules/[^.]*/*/*"))
		require.NoError(t, err)
		for i, path := range installed {
			installed[i] = filepath.Base(path)
		}
		require.ElementsMatch(t, []string{"LICENSE", "assets", "package.json", "react", "types", "typings"}, installed)
	})

	t.Run("is typed", func(t *testing.T) { run(t, app, bin+"vue-tsc") })

	t.Run("loads on a server", func(t *testing.T) {
		const script = `import { PasskeyClient } from "@passkeys/passkeys"; console.log(String(PasskeyClient.isSupported()))`
		require.Equal(t, "false\n", run(t, app, "node", "--input-type=module", "-e", script))
	})

	t.Run("React hydrates", func(t *testing.T) { testHydration(t, app, bin) })

	for _, framework := range []string{"react", "vue"} {
		t.Run(framework, func(t *testing.T) {
			s := serve(t, dist)
			s.Go(s.url + "/" + framework + ".html")
			s.Sees("Create a passkey")
			s.rendersAgain()
			require.Zero(t, s.starts.Load(), "upgrade is off")

			s.HoldCreate()
			s.Click("Create a passkey")
			s.Until("!!globalThis.letCreate")
			s.rendersAgain()
			s.Eval("letCreate()")
			s.Sees("Passkey added.", "Passkeys: 1.")
			s.Click("Sign in with a passkey")
			s.Sees("Signed in: true.")

			stored, err := s.store.List(t.Context(), "ada")
			require.NoError(t, err)
			require.Len(t, stored, 1)
			require.NotZero(t, stored[0].LastUsedAt)
			require.EqualValues(t, 1, s.lists.Load())
			s.isStyledAndTranslated()
		})
	}

	t.Run("the script tag and esbuild", func(t *testing.T) {
		run(t, app, bin+"esbuild", "@passkeys/passkeys", "--bundle", "--minify", "--outfile=dist/bundle.js")
		page := `<!doctype html><html lang="en"><script src="bundle.js"></script><passkey-signin></passkey-signin>`
		require.NoError(t, os.WriteFile(filepath.Join(dist, "esbuild.html"), []byte(page), 0o600))
		s := serve(t, dist)
		for _, page := range []string{"/tag.html", "/esbuild.html"} {
			s.Go(s.url + page)
			s.isStyledAndTranslated()
		}
	})
}
