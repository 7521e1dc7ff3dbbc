package browser_test

import (
	"net/http"
	"path"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
)

// addSlash redirects a path that names no file to the same path with a slash, as Next.js can.
func addSlash(w http.ResponseWriter, r *http.Request) (answered bool) {
	if strings.HasSuffix(r.URL.Path, "/") || path.Ext(r.URL.Path) != "" {
		return false
	}
	to := *r.URL
	to.Path += "/"
	http.Redirect(w, r, to.String(), http.StatusPermanentRedirect)
	return true
}

func TestAFrontThatAddsSlashes(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	h.front.Store(new(addSlash))
	h.enroll()
	h.Click("Rename Your device")
	h.Press("Laptop", kb.Enter)
	h.Sees("Passkey renamed.")
	h.show(signIn)
	h.Click(signInButton)
	h.Sees("Welcome")
	h.show(payForm)
	h.Click("Pay")
	h.Until(`location.pathname === "/done/"`)
	h.seed()
	h.show(manager)
	h.Click("Remove Laptop")
	h.Click("Remove passkey")
	h.Sees("Passkey removed.")
	h.key.Holds(0)

	h.show(`<passkey-signup redirect="/?html=Welcome" token="` + h.invite("bob") + `"></passkey-signup>`)
	h.Click(linkButton)
	h.Sees("Welcome")
	require.Len(t, h.stored("bob"), 1)
}

func TestARedirectToASignInPageIsNotTakenForASlash(t *testing.T) {
	t.Parallel()
	under := func(path string) bool { return strings.HasPrefix(path, myaccount.DefaultPrefix) }
	for name, c := range map[string]struct {
		slashes bool
		guards  func(path string) bool
	}{
		"a guard of every route":     {false, under},
		"behind a front":             {true, under},
		"a guard that a slash skips": {false, func(p string) bool { return path.Dir(p) == myaccount.DefaultPrefix }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			var ended atomic.Bool
			h.front.Store(new(func(w http.ResponseWriter, r *http.Request) bool {
				if c.slashes && addSlash(w, r) {
					return true
				}
				refused := ended.Load() && c.guards(r.URL.Path)
				if refused {
					http.Redirect(w, r, "/login/", http.StatusTemporaryRedirect)
				}
				return refused
			}))
			h.show(manager)
			h.Sees("no passkeys yet")
			ended.Store(true)
			h.Click("Add a passkey")
			h.Sees("Your session has ended")
			require.Len(t, append(h.bodies(startEnrollment), h.bodies(startEnrollment+"/")...), 1)
			require.Empty(t, h.bodies("/login/"))
			require.Empty(t, h.stored("ada"))
		})
	}
}
