package main

import (
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/browsertest"
)

func signedUp(t *testing.T) (*browsertest.Browser, *demo) {
	t.Helper()
	d, b := startDemo(t), browsertest.New(t)
	b.Go(d.url + "/signup")
	b.Type("Email", "ada@app.example")
	b.Type("Password", "correct horse")
	b.Click("Create account")
	b.Sees("Signed in as ada@app.example", "You have no passkeys yet")
	require.Equal(t, `"default-src 'self'"`, b.Eval(`fetch("/").then((r) => r.headers.get("Content-Security-Policy"))`))
	return b, d
}

func usePassword(b *browsertest.Browser) {
	b.Type("Email", "ada@app.example")
	b.Type("Password", "correct horse")
	b.Click("Sign in with password")
}

func TestEnrollRestartAndDelete(t *testing.T) {
	t.Parallel()
	b, d := signedUp(t)
	platform := b.AddPlatformAuthenticator()
	b.Click("Add a passkey")
	b.Sees("Passkey added.", "Your device", "On one device only", "Never used")
	b.Click("Add a passkey")
	b.Sees("This device already has a passkey")
	platform.Unplug()

	b.AddU2FKey()
	b.Click("Add a passkey")
	b.Sees("Security key", "only as a second step")

	d.restart()
	b.Go(d.url)
	b.Sees("Your device", "Security key")
	b.Click("Remove Your device")
	b.Click("Remove passkey")
	b.Sees("Passkey removed.")
	b.Go(d.url)
	b.Sees("Security key")
	b.SeesNo("Your device")
}

func TestSignInByButton(t *testing.T) {
	t.Parallel()
	b, _ := signedUp(t)
	b.AddPlatformAuthenticator()
	b.Click("Add a passkey")
	b.Sees("Passkey added.")

	b.IgnoreAutofill()
	b.Click("Sign out")
	b.Until("globalThis.offers?.length === 1")
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as ada@app.example", "Last used")
}

func TestSignInByAutofill(t *testing.T) {
	t.Parallel()
	b, _ := signedUp(t)
	b.AddPlatformAuthenticator()
	b.Click("Add a passkey")
	b.Sees("Never used")

	b.Click("Sign out") // the virtual user picks the passkey as soon as it is offered
	b.Sees("Signed in as ada@app.example", "Last used")
}

func TestU2FAsSecondFactor(t *testing.T) {
	t.Parallel()
	b, d := signedUp(t)
	b.Click("Turn on")
	b.Sees("Add a passkey before")
	b.AddU2FKey()
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	b.Click("Turn on")
	b.Sees("you also need a passkey")
	b.Click("Remove Security key")
	b.Sees("the last passkey that can sign you in")

	b.Click("Sign out")
	usePassword(b)
	b.Sees("One more step")
	require.Equal(t, `"`+d.url+`/signin"`, b.Eval(`fetch("/").then((r) => r.url)`), "the password alone is not enough")
	b.Click("Use your passkey or security key")
	b.Sees("Signed in as ada@app.example", "Last used")
}

func TestRenameIsTextAndDeleteReachesTheAuthenticator(t *testing.T) {
	t.Parallel()
	const name = "<img src=x onerror=alert(1)>"
	b, d := signedUp(t)
	platform := b.AddPlatformAuthenticator()
	b.Click("Add a passkey")
	b.Click("Rename Your device")
	b.Type("Name", name)
	b.Click("Save")
	b.Sees("Passkey renamed.", name)
	b.Go(d.url)
	b.Sees(name)
	require.Equal(t, "false", b.Eval(`everything().some((e) => e.matches("img"))`))

	b.Click("Remove " + name)
	platform.Holds(1)
	b.Click("Remove passkey")
	b.Sees("You have no passkeys yet")
	platform.Holds(0)
}

// age makes the only session's sign-in that much older.
func (d *demo) age(by time.Duration) {
	db := d.db()
	var data []byte
	require.NoError(d.t, db.QueryRow(`SELECT data FROM sessions`).Scan(&data))
	deadline, values, err := scs.GobCodec{}.Decode(data)
	require.NoError(d.t, err)
	values["authTime"] = values["authTime"].(int64) - int64(by.Seconds())
	data, err = scs.GobCodec{}.Encode(deadline, values)
	require.NoError(d.t, err)
	_, err = db.Exec(`UPDATE sessions SET data = ?`, data)
	require.NoError(d.t, err)
}

func TestAUserWithAnOldSessionAndNoPasskeyGetsOne(t *testing.T) {
	t.Parallel()
	b, d := signedUp(t)
	platform := b.AddPlatformAuthenticator()
	d.age(15*time.Minute + time.Second)
	b.Go(d.url + "/signin")
	b.Sees("Signed in as ada@app.example") // the page asks nothing of a signed-in user
	b.Click("Add a passkey")
	b.Sees("confirm that it is you")
	platform.Holds(0)

	b.Click("Sign in again")
	usePassword(b)
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	d.holds(1, 1)
}

func TestTwoStepAsksAnOldSessionForThePasswordAgain(t *testing.T) {
	t.Parallel()
	b, d := signedUp(t)
	d.age(time.Hour)
	b.Click("Turn on")
	usePassword(b)
	b.Click("Turn on")
	b.Sees("Add a passkey before")
}

func TestAPasswordSignInInvitesAndTakesNotNow(t *testing.T) {
	t.Parallel()
	b, d := signedUp(t)
	b.AddPlatformAuthenticator()
	b.IgnoreAutofill()
	b.Click("Sign out")
	usePassword(b)
	b.Click("Not now")
	b.SeesNo("Add a passkey")
	d.holds(1, 0)

	b.Click("Manage your passkeys")
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	b.Click("Sign out")
	usePassword(b)
	b.Sees("Your device")
}
