package signin_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

// inBrowser starts a ceremony, and returns its options and the Set-Cookie header.
func inBrowser(app *apptest.App, header ...string) (options myaccounttest.RequestOptions, setCookie string) {
	app.TB.Helper()
	w := app.Do("POST", first+"/options", nil, append([]string{"Origin", app.Config.RelyingParty.Origins[0]}, header...)...)
	require.Equal(app.TB, http.StatusOK, w.Code)
	require.NoError(app.TB, json.Unmarshal(w.Body.Bytes(), &options))
	return options, w.Header().Get("Set-Cookie")
}

func pair(setCookie string) string { return strings.Split(setCookie, ";")[0] }

func TestChallengeBelongsToOneBrowser(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	_, theirs := inBrowser(app)
	for _, header := range [][]string{
		{"Origin", apptest.Origin},
		{"Origin", apptest.Origin, "Cookie", pair(theirs)},
		{}, // a thief who poses as a native app
	} {
		options, _ := inBrowser(app)
		app.Invalid(verify(first, app.Sign(options, key), header...), "cookie")
	}

	options, mine := inBrowser(app)
	planted := strings.TrimPrefix(pair(mine), "__Host-") // a subdomain can set this name
	app.Invalid(verify(first, app.Sign(options, key), "Origin", apptest.Origin, "Cookie", planted), "cookie")

	// An attacker's own assertion, made as a native app, must not sign a browser in.
	app.Invalid(verify(first, app.Sign(app.Options(first), key), "Sec-Fetch-Site", "same-origin", "Cookie", pair(mine)), "cookie")
}

func TestTwoTabs(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	tab1, cookie1 := inBrowser(app)
	tab2, cookie2 := inBrowser(app) // at the same moment, before either cookie is back
	require.NotEqual(t, strings.Split(cookie1, "=")[0], strings.Split(cookie2, "=")[0])

	jar := pair(cookie1) + "; " + pair(cookie2)
	tab3, cookie3 := inBrowser(app, "Cookie", jar)
	require.Equal(t, cookie1, cookie3, "cookies do not pile up")
	for _, options := range []myaccounttest.RequestOptions{tab2, tab3, tab1} {
		signsIn(app, verify(first, app.Sign(options, key), "Origin", apptest.Origin, "Cookie", jar))
	}
}

func TestCookieAttributes(t *testing.T) {
	cookie := func(rp myaccount.RelyingParty, header ...string) string {
		_, setCookie := inBrowser(apptest.New(t, func(c *myaccount.Config) { c.RelyingParty = rp }).WithSignIn(), header...)
		return setCookie
	}
	const common = `passkeys-\w{8}=\w{26,}; Path=/; Max-Age=3900; HttpOnly; `
	site := myaccount.RelyingParty{ID: apptest.RPID, Origins: []string{"https://related.example", apptest.Origin}}
	require.Regexp(t, `^__Host-`+common+`Secure; SameSite=Strict$`, cookie(site))
	require.Regexp(t, `^__Host-`+common+`Secure; SameSite=None; Partitioned$`, cookie(site, "Sec-Fetch-Site", "cross-site"))
	site.TopOrigins = []string{"https://shop.example"}
	require.Regexp(t, `^__Host-`+common+`Secure; SameSite=None; Partitioned$`, cookie(site))
	require.Regexp(t, `^`+common+`SameSite=Strict$`, cookie(myaccount.RelyingParty{ID: "localhost", Origins: []string{"http://localhost:8080"}}))

	require.Empty(t, enrolled(t, nil).Do("POST", first+"/options", nil).Header()["Set-Cookie"], "a native app gets none")
}

func TestCrossSiteRequests(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	options, cookie := inBrowser(app)
	assertion := app.Sign(options, key)
	evil := []string{"Origin", "https://evil.example", "Sec-Fetch-Site", "cross-site", "Cookie", pair(cookie)}
	app.Refuses(request("POST", first+"/options", nil, evil...), 403, "E0000006")
	app.Refuses(verify(first, assertion, evil...), 403, "E0000006")
	signsIn(app, verify(first, assertion, "Origin", apptest.Origin, "Cookie", pair(cookie)))
}
