package main

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestAnAccountThatNeverHasAPassword(t *testing.T) {
	d, b := startDemo(t), browsertest.New(t)
	d.maxAuthAge = 5 * time.Second
	d.restart()
	platform := b.AddPlatformAuthenticator()
	b.IgnoreAutofill()

	b.Go(d.url + "/signup")
	b.Type("Email", "ada@app.example")
	b.Click("Sign up with a passkey")
	b.Sees("Signed in as ada@app.example", "Your device")
	b.SeesNo("Two-step")
	b.Click("Sign out")
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as ada@app.example", "Last used")

	time.Sleep(d.maxAuthAge)
	b.Click("Add a passkey")
	b.Sees("confirm that it is you", "Confirm with a passkey")
	b.Screenshot("confirm")
	b.HoldCreate()
	b.Click("Confirm with a passkey")
	b.Until("!!globalThis.letCreate") // the user now reaches for another device
	platform.Unplug()
	key := b.AddSecurityKey()
	b.Eval("letCreate()")
	b.Sees("Passkey added.", "Security key")
	d.holds(1, 2)

	d.age(time.Minute)
	b.Click("Remove Your device")
	b.Click("Remove passkey")
	b.Click("Confirm with a passkey")
	b.Sees("Passkey removed.")
	d.age(time.Minute)
	b.Click("Remove Security key")
	b.Sees("the last passkey that can sign you in")
	d.holds(1, 1)
	key.Holds(1)

	d.age(time.Minute)
	b.Click("Delete your account")
	b.Sees("for good")
	b.Eval("document.forms[0].submit()") // past the element
	b.Sees("Confirm that it is you, and try again.")
	d.holds(1, 1)
	b.Click("Delete my account")
	b.Sees("Create an account")
	d.holds(0, 0)

	b.Go(d.url)
	b.Click("Sign in with a passkey")
	b.Sees("not on any account")
	key.Holds(0)
}

func TestDeleteAfterSigningInAgainWithTwoSteps(t *testing.T) {
	t.Parallel()
	b, d := signedUp(t)
	b.AddU2FKey() // which cannot confirm
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	b.Click("Turn on")
	b.Sees("you also need a passkey")

	d.age(2 * time.Minute)
	b.Click("Delete your account")
	b.Click("Delete my account")
	b.Click("Sign in again")
	d.holds(1, 1)
	usePassword(b)
	b.Click("Use your passkey or security key")
	b.Click("Delete my account")
	b.Sees("Create an account")
	d.holds(0, 0)
}

// post returns the status of a form's answer, and where it redirects to.
func (d *demo) post(path, email, password string) (status int, location string) {
	d.t.Helper()
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	resp, err := client.PostForm(d.url+path, url.Values{"email": {email}, "password": {password}})
	require.NoError(d.t, err)
	require.NoError(d.t, resp.Body.Close())
	return resp.StatusCode, resp.Header.Get("Location")
}

func TestTheWayBackStaysOnTheSite(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	d.post("/signup", "ada@app.example", "correct horse")
	for asked, want := range map[string]string{"/delete?a=b": "/delete?a=b", "//other.example": "/"} {
		_, got := d.post("/signin?return_to="+url.QueryEscape(asked), "ada@app.example", "correct horse")
		require.Equal(t, want, got)
	}
	for _, away := range []string{"/#/../\t/evil.example", "", "https://other.example", "///other.example", `/\other.example`, `/a/../\other.example`, "/\t/other.example", "javascript:1"} {
		require.Equal(t, "/", localPath(away), away)
	}
}

func TestOnlyTheSameBrowserCanFinishASignUp(t *testing.T) {
	t.Parallel()
	d, ctx, form := startDemo(t), t.Context(), url.Values{"email": {"Ada@app.example"}}
	ada, other := myaccounttest.NewClient(d.url, d.url), myaccounttest.NewClient(d.url, d.url)
	early, err := other.SignUpOptions(ctx, form)
	require.NoError(t, err)

	_, err = d.db().Exec(`CREATE TRIGGER broken BEFORE INSERT ON passkeys_credentials BEGIN SELECT RAISE(FAIL, 'disk full'); END`)
	require.NoError(t, err)
	require.ErrorContains(t, ada.SignUp(ctx, &myaccounttest.Authenticator{}, form), "status 500")
	_, err = d.db().Exec(`DROP TRIGGER broken`)
	require.NoError(t, err)

	require.ErrorContains(t, other.SignUp(ctx, &myaccounttest.Authenticator{}, form), "already has an account")
	registration, err := new(myaccounttest.Authenticator).Create(d.url, early)
	require.NoError(t, err)
	require.ErrorContains(t, other.SignUpVerify(ctx, registration), "already has an account")
	status, _ := d.post("/signin", "ada@app.example", "")
	require.Equal(t, http.StatusBadRequest, status, "no password is not an empty one")
	d.post("/signup", "bob@app.example", "correct horse")
	require.ErrorContains(t, ada.SignUp(ctx, &myaccounttest.Authenticator{}, url.Values{"email": {"bob@app.example"}}), "already has an account")
	d.holds(2, 0)

	require.NoError(t, ada.SignUp(ctx, &myaccounttest.Authenticator{}, form))
	d.holds(2, 1)
}
