package main

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/browsertest"
)

// mailedLink waits for the demo's next line, which must be a link for that address.
func (d *demo) mailedLink(email string) string {
	d.t.Helper()
	defer time.AfterFunc(time.Minute, d.stop).Stop() // which ends the read
	line, err := d.printed.ReadString('\n')
	require.NoError(d.t, err)
	require.Regexp(d.t, `^Mail to "`+email+`": .* `+d.url+`/recover#token=[\w-]{43}\n$`, line)
	return strings.TrimSpace(line[strings.LastIndex(line, " "):])
}

func TestAPersonRecoversAndTheLostDeviceHasNothing(t *testing.T) {
	t.Parallel()
	d, lost, b := startDemo(t), browsertest.New(t), browsertest.New(t)
	lost.AddPlatformAuthenticator()
	lost.IgnoreAutofill()
	lost.Go(d.url + "/signup")
	lost.Type("Email", "ada@app.example")
	lost.Click("Sign up with a passkey")
	lost.Sees("Signed in as ada@app.example")

	b.Screen(420, 560, "light")
	ask := func(email string) (answer string) {
		b.Go(d.url + "/signin")
		b.Click("I lost my passkey")
		b.Sees("We will send you a link")
		b.Type("Email", email)
		b.Screenshot("lost")
		b.Click("Send me a link")
		b.Sees("If that address has an account")
		return b.Eval("[location.href, document.documentElement.outerHTML]")
	}
	require.Equal(t, ask("nobody@app.example"), ask("Ada@app.example"))
	b.Screenshot("sent")
	link := d.mailedLink("ada@app.example")
	b.AddSecurityKey()
	b.IgnoreAutofill()
	b.Go(link)
	b.Sees("Create a passkey")
	b.Screenshot("recover")
	lost.Go(d.url)
	lost.Sees("Signed in as ada@app.example", "Your device") // nothing has changed yet

	b.Click("Create a passkey")
	b.Sees("Signed in as ada@app.example", "Security key")
	d.holds(1, 1)

	lost.Click("Add a passkey")
	lost.Sees("Your session has ended")
	lost.Go(d.url)
	lost.Click("Sign in with a passkey")
	lost.Sees("not on any account")
	lost.Go(link)
	lost.Sees("This link has been used")
	lost.Screenshot("recover-used")
	d.holds(1, 1)

	b.Click("Sign out")
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as ada@app.example", "Last used")
}

func TestAPasskeyThatOutlivesItsAccountStartsNoSession(t *testing.T) {
	t.Parallel()
	d, key := startDemo(t), &myaccounttest.Authenticator{}
	require.NoError(t, myaccounttest.NewClient(d.url, d.url).SignUp(t.Context(), key, url.Values{"email": {"ada@app.example"}}))
	db := d.db()
	_, err := db.Exec(`DELETE FROM users; DELETE FROM sessions`)
	require.NoError(t, err)

	require.ErrorContains(t, myaccounttest.NewClient(d.url, d.url).SignIn(t.Context(), key), "status 403")
	var sessions int
	require.NoError(t, db.QueryRow(`SELECT count(*) FROM sessions`).Scan(&sessions))
	require.Zero(t, sessions)
}

func TestClosingAnAccountRemovesTheUserBeforeThePasskeys(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	ada := myaccounttest.NewClient(d.url, d.url)
	require.NoError(t, ada.SignUp(t.Context(), &myaccounttest.Authenticator{}, url.Values{"email": {"ada@app.example"}}))
	_, err := d.db().Exec(`CREATE TRIGGER too_early BEFORE DELETE ON passkeys_credentials WHEN EXISTS (SELECT 1 FROM users)
		BEGIN SELECT RAISE(FAIL, 'the user is still there'); END`)
	require.NoError(t, err)

	resp, err := ada.HTTP.PostForm(d.url+"/delete", nil)
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	d.holds(0, 0)
}
