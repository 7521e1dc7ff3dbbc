package main

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestSessionTokenIsRenewedAtSignIn(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, key := d.follow("/signup", ada)
	site, err := url.Parse(d.url)
	require.NoError(t, err)
	before := d.browser()
	before.HTTP.Jar.SetCookies(site, c.HTTP.Jar.Cookies(site))
	require.Equal(t, 200, status(t, before))
	require.NoError(t, c.SignIn(t.Context(), key))
	require.Equal(t, []int{200, 401}, []int{status(t, c), status(t, before)})
}

func TestAnotherSiteCanNeitherFrameNorSubmitAPage(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, _ := d.follow("/signup", ada)
	r, err := http.NewRequestWithContext(t.Context(), "POST", d.url+"/delete", nil)
	require.NoError(t, err)
	r.Header.Set("Sec-Fetch-Site", "same-site")
	require.Equal(t, 403, read(c.HTTP.Do(r)).status)
	d.holds(1, 1)

	resp, err := c.HTTP.Get(d.url + "/delete")
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	require.Equal(t, "default-src 'self'; frame-ancestors 'none'", resp.Header.Get("Content-Security-Policy"))
}

func TestOnHTTPSTheCookieIsSecureAndEachCallerIsLimited(t *testing.T) {
	t.Parallel()
	d := testdb.New(t, "sqlite")
	a := &app{origin: apptest.Origin, maxAuthAge: time.Minute, db: d.Open(t), store: d.Store(t), mail: printMail(io.Discard)}
	defer a.jobs.Wait()
	handler, err := a.handler(t.Context(), func(_ context.Context, a *app, mux *http.ServeMux, _ *passkeys.Config) error {
		mux.HandleFunc("/session", func(_ http.ResponseWriter, r *http.Request) { a.sessions.Put(r.Context(), "a", "b") })
		return nil
	})
	require.NoError(t, err)
	ask := func(path, from string) *httptest.ResponseRecorder {
		w, r := httptest.NewRecorder(), apptest.Request("POST", path, nil)
		r.RemoteAddr, r.PostForm = from, url.Values{"email": {ada}}
		handler.ServeHTTP(w, r)
		return w
	}
	require.Regexp(t, `^__Host-session=.*; HttpOnly; Secure; SameSite=Lax$`, ask("/session", "192.0.2.1:1").Header().Get("Set-Cookie"))
	for path, codes := range map[string][2]int{"/passkeys/signin/options": {200, 429}, "/lost": {303, 400}} {
		for port := range 30 {
			require.Equal(t, codes[0], ask(path, "192.0.2.1:"+strconv.Itoa(1000+port)).Code)
		}
		require.Equal(t, codes[1], ask(path, "192.0.2.1:2000").Code)
		require.Equal(t, codes[0], ask(path, "192.0.2.2:2000").Code)
	}
}

func TestTheWayBackStaysOnTheSite(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	require.Contains(t, d.get(d.browser(), "/delete").body, `redirect="/delete"`)
	require.Contains(t, d.get(d.browser(), "/signin?return_to=//other.example").body, `redirect="/"`)
	for _, away := range []string{"/#/../\t/evil.example", "", "https://other.example", "///other.example", `/\other.example`, `/a/../\other.example`, "/\t/other.example", "javascript:1"} {
		require.Equal(t, "/", localPath(away), away)
	}
}

func TestSensitiveFormsNeedARecentSignIn(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	c, key := d.follow("/signup", ada)
	d.age(16 * time.Minute)
	for _, path := range []string{"/address", "/delete", "/password", "/twostep"} {
		form := []string{"email", eve, "password", "correct horse", "on", "true"}
		require.Contains(t, d.post(d.browser(), path, form...).body, "Your session had ended")
		refused := d.post(c, path, form...)
		require.Equal(t, 400, refused.status, path)
		require.Contains(t, refused.body, "<passkey-confirm", path)
	}
	require.Equal(t, "00", d.value(`SELECT password_hash || two_step || (SELECT count(*) FROM address_changes) FROM users`))
	require.Empty(t, d.inbox(eve))

	require.NoError(t, c.Confirm(t.Context(), key))
	require.NotContains(t, d.get(c, "/delete").body, "<passkey-confirm")
	d.post(c, "/delete")
	d.holds(0, 0)
}

// stall adds the route /stalled, which lets meanwhile run between the checks and the last step.
func stall(last func(*app) step, meanwhile func()) addOn {
	return func(_ context.Context, a *app, mux *http.ServeMux, _ *passkeys.Config) error {
		wait := func(*http.Request, *view) error { meanwhile(); return nil }
		mux.Handle("POST /stalled", a.page("delete.html", a.signedIn, a.confirmed, wait, last(a)))
		return nil
	}
}

func TestARequestThatBeganBeforeARecoveryChangesNothing(t *testing.T) {
	t.Parallel()
	for name, last := range map[string]func(*app) step{
		"begin":    func(a *app) step { return a.beginChange },
		"finish":   func(a *app) step { return a.finishChange },
		"cancel":   func(a *app) step { return a.cancelChange },
		"delete":   func(a *app) step { return a.deleteAccount },
		"password": func(a *app) step { return a.setPassword },
		"two-step": func(a *app) step { return a.setTwoStep },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			arrived, proceed, answered := make(chan bool), make(chan bool), make(chan answer)
			meanwhile := func() { close(arrived); <-proceed }
			d := startDemo(t, addPasswords, stall(last, meanwhile))
			thief, _ := d.follow("/signup", ada)
			code := d.beginChange(thief, eve)
			d.changesFallDue()
			go func() {
				answered <- d.post(thief, "/stalled", "email", eve, "code", code, "password", "correct horse", "on", "true")
			}()
			<-arrived
			owner, _ := d.follow("/lost", ada)
			ownersCode := d.beginChange(owner, bob)
			close(proceed)
			require.Contains(t, []int{200, 400}, (<-answered).status)

			require.Equal(t, []int{401, 200}, []int{status(t, thief), status(t, owner)})
			require.Equal(t, ada+"0", d.value(`SELECT email || password_hash || two_step FROM users`))
			d.holds(1, 1)
			d.changesFallDue()
			require.Equal(t, "/?news", d.post(owner, "/address/finish", "code", ownersCode).path)
			require.Equal(t, bob, d.emails())
		})
	}
}

func TestDeletingTakesEverythingOrNothing(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, key := d.follow("/signup", ada)
	other, _ := d.follow("/signup", bob)
	token := d.token("/lost", ada)
	d.beginChange(c, eve)

	mend := d.breaks("DELETE ON passkeys_credentials")
	require.Equal(t, 500, d.post(c, "/delete").status)
	d.holds(2, 2)
	require.NoError(t, c.SignIn(t.Context(), key))
	mend()

	require.Equal(t, "/signin?news", d.post(c, "/delete").path)
	d.holds(1, 1)
	require.Contains(t, d.inbox(ada), "Your account was deleted.")
	require.Equal(t, "0", d.value(`SELECT count(*) FROM address_changes`))
	require.Equal(t, []int{401, 200}, []int{status(t, c), status(t, other)})

	d.follow("/signup", ada)
	require.Equal(t, 404, apptest.Status(c.SignIn(t.Context(), key)))
	require.Equal(t, 404, apptest.Status(c.FollowLink(t.Context(), &device{}, token)))
	d.holds(2, 2)
}

func TestAFormThatNamesNoAccountIsRefused(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, _ := d.follow("/signup", ada)
	require.Contains(t, d.post(c, "/delete", "account", "").body, "Nothing was changed")
	d.holds(1, 1)
}

func TestOnlyThePageItselfCanRepeatAForm(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addPasswords)
	owner, _ := d.follow("/signup", ada)
	site, err := url.Parse(d.url)
	require.NoError(t, err)
	old, form := owner.HTTP.Jar.Cookies(site), d.hidden(owner)
	form.Set("on", "true")
	send := func(once, from string) (signedIn int) {
		c := d.browser()
		c.HTTP.Jar.SetCookies(site, old)
		fields := url.Values{"account": form["account"], "on": form["on"], "once": {once}}
		r, _ := http.NewRequestWithContext(t.Context(), "POST", d.url+"/twostep", strings.NewReader(fields.Encode()))
		r.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Sec-Fetch-Site": {from}}
		read(c.HTTP.Do(r))
		return status(t, c)
	}
	thiefsOnce := d.hidden(owner).Get("once") // a copy of the cookie can load the page too
	d.inbox(ada)

	var clicks sync.WaitGroup
	got := make([]int, 8)
	for i := range got {
		clicks.Go(func() { got[i] = send(form.Get("once"), "same-origin") })
	}
	clicks.Wait()
	require.Equal(t, slices.Repeat([]int{200}, 8), got)
	require.Len(t, d.inbox(ada), 1)
	require.Equal(t, []int{401, 401, 401}, []int{send(thiefsOnce, "same-origin"), send("", "same-origin"), send(form.Get("once"), "cross-site")})
}

func TestAFormThatFailedRunsAgain(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	c, _ := d.follow("/signup", ada)
	mend := d.breaks("DELETE ON users")
	require.Equal(t, 500, d.post(c, "/delete", "once", "the same").status)
	mend()
	require.Contains(t, d.post(c, "/delete", "once", "the same").body, "Your account was deleted.")
	d.holds(0, 0)
}
