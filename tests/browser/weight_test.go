package browser_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// loadFrom makes the host's pages load the script at that address, or none if it is empty.
func (h *host) loadFrom(script string) {
	h.answer("/page", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, `<!doctype html><html lang="en">`)
		if script != "" {
			fmt.Fprintf(w, `<script type="module" src="%s"></script>`, script)
		}
		fmt.Fprint(w, "<body>", r.FormValue("html"))
	})
}

// filesAsked returns the UI's files that the server has been asked for.
func (h *host) filesAsked() (names []string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, r := range h.requests {
		if name, ok := strings.CutPrefix(r.path, "/passkeys/ui/"); ok {
			names = append(names, name)
		}
	}
	return names
}

func TestASignInPageLoadsOneSmallFile(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	transferred := func() int {
		h.show(signIn)
		h.Sees("Sign in with a passkey")
		size, err := strconv.Atoi(h.Until(`performance.getEntriesByName("` + h.url + `/passkeys/ui/passkeys.js")[0]?.transferSize`))
		require.NoError(t, err)
		return size
	}
	size := transferred()
	t.Logf("%d bytes", size)
	require.LessOrEqual(t, size, 24_000)
	require.Equal(t, []string{"passkeys.js"}, h.filesAsked())

	require.Less(t, transferred(), 1000, "a repeat visit only asks whether the file has changed")
	require.Equal(t, []string{"passkeys.js", "passkeys.js"}, h.filesAsked())
}

func TestAVersionedScriptIsLoadedOnceAndALanguageAddsOneFile(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.loadFrom(h.service.ScriptURL())
	for range 2 {
		h.show(signIn)
		h.Sees("Sign in with a passkey")
		require.Equal(t, []string{"passkeys.js"}, h.filesAsked())
	}
	h.show(`<div lang="de">` + signIn + `</div>`)
	h.Sees("Mit Passkey anmelden")
	require.Equal(t, []string{"passkeys.js", "locales/de.js"}, h.filesAsked())
}
