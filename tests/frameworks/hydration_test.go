package frameworks_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// renderPages renders the pages of Hydrated.tsx in Node.js, and returns the folder that has
// them. Their script has React's development build, in which StrictMode has an effect.
func renderPages(t *testing.T, app, bin string) string {
	run(t, app, bin+"esbuild", "render.tsx", "--bundle", "--format=esm", "--packages=external", "--outfile=render.js")
	run(t, app, bin+"esbuild", "hydrate.tsx", "--bundle", `--define:process.env.NODE_ENV="development"`, "--outfile=hydrated/hydrate.js")
	output := run(t, app, "node", "render.js")
	var pages map[string]string
	require.NoError(t, json.Unmarshal([]byte(output), &pages), "a warning or an error came with the HTML: %s", output)
	dir := filepath.Join(app, "hydrated")
	for name, html := range pages {
		page := `<!doctype html><html lang="en"><meta charset="utf-8"><div id="app">` + html + `</div><script src="hydrate.js"></script>`
		require.NoError(t, os.WriteFile(filepath.Join(dir, name+".html"), []byte(page), 0o600))
	}
	return dir
}

func (s *site) hydrate(page string) {
	s.Go(s.url + "/" + page + ".html")
	s.Eval(`hydrate("` + page + `")`)
}

func testHydration(t *testing.T, app, bin string) {
	dir := renderPages(t, app, bin)

	t.Run("Next.js is told that the components run in the browser", func(t *testing.T) {
		source, err := os.ReadFile(filepath.Join(app, "node_modules/@passkeys/passkeys/react/components.js"))
		require.NoError(t, err)
		require.True(t, strings.HasPrefix(string(source), `"use client";`))
	})

	t.Run("manager, sign-in and confirm", func(t *testing.T) {
		s := serve(t, dir)
		s.hydrate("account")
		s.Sees("Add in step 0", "Ref: passkey-manager.")
		s.rendersAgain()
		require.EqualValues(t, 1, s.lists.Load())
		require.EqualValues(t, 1, s.ownLists.Load(), "even the first request goes through the page's client")
		require.Zero(t, s.starts.Load(), "upgrade is off")
		require.Equal(t, `["class"]`, s.Eval(`document.querySelector(".room").getAttributeNames()`))
		require.Equal(t, `"back"`, s.Eval(`document.querySelector(".room > passkey-manager").returnParam`))

		s.HoldCreate()
		s.Click("Add in step 0")
		s.Until("!!globalThis.letCreate")
		s.rendersAgain()
		s.Eval("letCreate()")
		s.Sees("Heard: [1 in step 0]")
		s.Click("Come in")
		s.Sees("Heard: [1 in step 0, signin]")
		s.Click("Pay")
		s.Sees("Heard: [1 in step 0, signin, confirm, submit]")
		stored, err := s.store.List(t.Context(), "ada")
		require.NoError(t, err)
		require.Len(t, stored, 1)
		require.NotZero(t, stored[0].LastUsedAt)
	})

	t.Run("props that change or go", func(t *testing.T) {
		const manager = `document.querySelector("passkey-manager")`
		const raiseChange = manager + `.dispatchEvent(new CustomEvent("passkey-change", { detail: [] }))`
		s := serve(t, dir)
		s.hydrate("account")
		s.Sees("Add in step 0")

		s.Click("Next")
		s.Sees("Add in step 1")
		require.Equal(t, `"/signin/1"`, s.Eval(manager+".signinUrl"))
		s.Eval(raiseChange)
		s.Sees("Heard: [0 in step 1]")

		s.Click("Next")
		s.Sees("Add a passkey")
		require.Equal(t, "null", s.Eval(manager+".signinUrl"))
		s.Eval(raiseChange)
		s.rendersAgain()
		s.Sees("Heard: [0 in step 1]")

		require.EqualValues(t, 1, s.lists.Load())
		s.Click("Refresh")
		s.Until(`performance.getEntriesByType("resource").filter((entry) => entry.initiatorType === "fetch").length === 2`)
		require.EqualValues(t, 2, s.ownLists.Load())

		s.Click("Next")
		s.Sees("Ref now: null.")
		require.Equal(t, "null", s.Eval(manager))
	})

	t.Run("prompt and sign-up", func(t *testing.T) {
		s := serve(t, dir)
		s.hydrate("welcome")
		s.Click("Later")
		s.Sees("Heard: notNow.")
		require.EqualValues(t, 1, s.lists.Load())
		require.EqualValues(t, 1, s.ownLists.Load())
		s.Click("Join") // this site has no sign-up
		s.Sees("Heard: PasskeyError.")
	})
}
