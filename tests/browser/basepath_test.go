package browser_test

import (
	"context"
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/ui"
)

// newHostUnder returns a host that serves the routes and the files under /rss, and none
// at the root. Its files are told basePath.
func newHostUnder(t *testing.T, basePath string) *host {
	t.Helper()
	h := newHost(t, func(c *passkeys.Config) { c.EndSessions = func(context.Context, string) error { return nil } })
	files, err := ui.New(ui.Config{BasePath: basePath})
	require.NoError(t, err)
	page := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!doctype html><html lang="en"><script type="module" src="/rss/passkeys/ui/passkeys.js"></script><body>%s`, r.FormValue("html"))
	})
	mux := http.NewServeMux()
	mux.Handle("/page", page)
	mux.Handle("/rss/", http.StripPrefix("/rss", h.service.Middleware(page)))
	mux.Handle("/rss/passkeys/ui/", http.StripPrefix("/rss", files))
	h.routes = mux
	return h
}

func TestUnderABasePathNoElementNeedsAnAttribute(t *testing.T) {
	t.Parallel()
	h := newHostUnder(t, "/rss/")
	arrives := func() { t.Helper(); h.Until(`location.pathname === "/rss/"`) }

	h.show(`<passkey-prompt></passkey-prompt>`)
	h.Click("Add a passkey")
	h.Sees("Passkey added.")

	h.stale.Store(true)
	h.show(manager)
	h.Click("Rename Your device")
	h.Press("Laptop")
	h.Click("Save")
	h.Click("Confirm with a passkey")
	h.Sees("Passkey renamed.")
	require.Equal(t, "Laptop", h.stored("ada")[0].Nickname)

	h.show(`<form action="/page"><button name="html" value="Paid">Pay</button><passkey-confirm></passkey-confirm></form>`)
	h.Click("Pay")
	h.Sees("Paid")
	require.Equal(t, "1", h.Eval(`import("/rss/passkeys/ui/client.js").then(async ({ PasskeyClient }) => (await new PasskeyClient().list()).length)`))

	h.show(`<passkey-signin></passkey-signin>`)
	h.Click("Sign in with a passkey")
	arrives()
	h.show(`<passkey-signin second-factor></passkey-signin>`)
	h.Click("Use your passkey or security key")
	arrives()
	require.Len(t, h.bodies("/rss/passkeys/signin/verify"), 2, "second-factor changes the words, and not the route")

	h.show(`<form><input type="hidden" name="user" value="bob"><passkey-signup></passkey-signup></form>`)
	h.Click("Sign up with a passkey")
	arrives()
	require.Len(t, h.stored("bob"), 1)

	h.open(`<passkey-signup link></passkey-signup>`, "#token="+h.invite("eve"))
	h.Click(linkButton)
	arrives()
	require.Len(t, h.stored("eve"), 1)
}

func TestAttributesAreUsedAsGivenUnderABasePath(t *testing.T) {
	t.Parallel()
	h := newHostUnder(t, "/rss")
	h.show(`<passkey-manager api="/rss/idp/myaccount/webauthn"></passkey-manager>`)
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
	h.show(`<passkey-signin api="/rss/passkeys/signin" redirect="/page?html=Welcome"></passkey-signin>`)
	h.Click("Sign in with a passkey")
	h.Sees("Welcome")
}

func TestTheBasePathIsNotGuessedFromTheScriptsAddress(t *testing.T) {
	t.Parallel()
	h := newHostUnder(t, "")
	h.show(manager)
	h.Sees("Something went wrong")
	require.Len(t, h.bodies("/idp/myaccount/webauthn"), 1)
}
