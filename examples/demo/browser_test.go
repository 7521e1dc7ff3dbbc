package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/browsertest"
)

// askForLink fills in the form on the screen, and opens the link that it mails.
func (d *demo) askForLink(b *browsertest.Browser, title string) (link string) {
	b.Until(`document.title === "` + title + `"`)
	b.Type("Email", "Ada@app.example")
	b.Click("Send me a link")
	b.Sees("Check your mail")
	link = d.mailedAfter(ada, "30 minutes: ")
	b.Go(link)
	b.Sees("This link signs you in as", ada)
	return link
}

func signedUp(t *testing.T) (*browsertest.Browser, *demo, browsertest.Authenticator) {
	t.Helper()
	d, b := startDemo(t, addOns...), browsertest.New(t)
	platform := b.AddPlatformAuthenticator()
	b.IgnoreAutofill()
	b.Go(d.url)
	b.Click("Create an account")
	d.askForLink(b, "Create an account")
	b.Click("Create a passkey")
	b.Sees("Signed in as "+ada, "Your device")
	return b, d, platform
}

func TestFromSigningUpToDeleting(t *testing.T) {
	t.Parallel()
	const name = "<img src=x onerror=alert(1)>"
	b, d, platform := signedUp(t)
	b.Click("Sign out")
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as "+ada, "Last used")
	b.Click("Add a passkey")
	b.Sees("This device already has a passkey")

	d.age(time.Hour)
	b.Click("Add a passkey")
	b.Sees("confirm that it is you")
	b.HoldCreate()
	b.Click("Confirm with a passkey")
	b.Until("!!globalThis.letCreate") // the user now reaches for another device
	platform.Unplug()
	key := b.AddSecurityKey()
	b.Eval("letCreate()")
	b.Sees("Passkey added.", "Security key")
	b.Click("Rename Your device")
	b.Type("Name", name)
	b.Click("Save")
	b.Sees("Passkey renamed.")

	d.restart()
	b.Go(d.url)
	b.Sees(name)
	require.Equal(t, "false", b.Eval(`everything().some((e) => e.matches("img"))`))
	b.Click("Remove " + name)
	b.Click("Remove passkey")
	b.Sees("Passkey removed.")
	b.Click("Remove Security key")
	b.Sees("the last passkey that can sign you in")
	d.holds(1, 1)

	d.age(time.Hour)
	b.Click("Delete your account")
	b.Sees("for good")
	b.Eval("document.forms[0].submit()") // past the element
	b.Sees("Confirm that it is you, and try again.")
	b.Screenshot("delete-stale")
	d.holds(1, 1)
	b.Click("Delete my account")
	b.Click("Sign in with a passkey")
	b.Sees("not on any account")
	d.holds(0, 0)
	key.Holds(0)
}

func TestChangingTheAddress(t *testing.T) {
	t.Parallel()
	b, d, platform := signedUp(t)
	d.age(time.Hour)
	b.Click("Change your address")
	b.Sees("New address", "passkey")
	b.Type("New address", bob)
	b.Screenshot("address-stale")
	b.Click("Send me a code")
	b.Sees("We have mailed a code to " + bob)
	code := d.mailedAfter(bob, "enter the code ")

	d.changesFallDue()
	b.Go(d.url + "/address")
	b.Type("Code", code)
	b.Screenshot("address-due")
	require.Equal(t, ada, d.emails())
	b.Click("Use the new address")
	b.Sees("Signed in as " + bob)
	platform.Shows(bob)
}

func TestAPersonRecoversAndTheLostDeviceHasNothing(t *testing.T) {
	t.Parallel()
	lost, d, _ := signedUp(t)
	b := browsertest.New(t)
	b.AddSecurityKey()
	b.IgnoreAutofill()
	b.Go(d.url)
	b.Click("I lost my passkey")
	link := d.askForLink(b, "I lost my passkey")
	b.Sees("Any other passkeys for this account will stop working.")
	b.Screenshot("recover")
	lost.Go(d.url)
	lost.Sees("Signed in as "+ada, "Your device") // nothing has changed yet

	b.Click("Create a passkey")
	b.Sees("Signed in as "+ada, "Security key")
	lost.Click("Add a passkey")
	lost.Sees("Your session has ended")
	lost.Go(d.url)
	lost.Click("Sign in with a passkey")
	lost.Sees("not on any account")
	lost.Go(link)
	lost.Sees("This link has been used")
	d.holds(1, 1)
}

func TestADisabledUserIsOutUntilEnabled(t *testing.T) {
	t.Parallel()
	b, d, platform := signedUp(t)
	d.exec(`UPDATE users SET disabled = TRUE, session_version = session_version + 1, email_version = email_version + 1`)
	b.Go(d.url)
	b.Click("Sign in with a passkey")
	b.Sees("Your account is not allowed to do that.")
	b.Screenshot("disabled")
	require.Equal(t, `"/signin"`, b.Eval(`fetch("/").then((r) => new URL(r.url).pathname)`))
	platform.Holds(1)

	d.exec(`UPDATE users SET disabled = FALSE`)
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as " + ada)
}

func usePassword(b *browsertest.Browser) {
	b.Type("Email", ada)
	b.Type("Password", "correct horse")
	b.Click("Sign in with password")
}

// withPassword signs in a user who has no passkey.
func withPassword(t *testing.T) (*browsertest.Browser, *demo) {
	t.Helper()
	d, b := startDemo(t, addOns...), browsertest.New(t)
	d.addUser(ada)
	b.Go(d.url)
	usePassword(b)
	b.Sees("Signed in as "+ada, "You have no passkeys yet")
	return b, d
}

func TestSignInByAutofill(t *testing.T) {
	t.Parallel()
	b, _ := withPassword(t)
	b.AddPlatformAuthenticator()
	b.Click("Add a passkey")
	b.Sees("Never used")
	b.Click("Sign out") // the virtual user picks the passkey as soon as it is offered
	b.Sees("Signed in as "+ada, "Last used")
}

func TestSettingAPasswordAndBeingOfferedAPasskey(t *testing.T) {
	t.Parallel()
	b, d, platform := signedUp(t)
	b.Click("Password and two-step sign-in")
	b.Type("New password", "correct horse")
	b.Click("Set password")
	b.Sees("You have a password.")
	b.Click("Back to your account")
	b.Click("Remove Your device")
	b.Click("Remove passkey")
	b.Sees("You have no passkeys yet")
	platform.Holds(0)

	b.Click("Sign out")
	usePassword(b)
	b.Sees("Not now")
	b.Screenshot("offer")
	b.Click("Not now")
	b.Sees("Signed in as " + ada)
	d.holds(1, 0)
}

func TestAUserWithAnOldSessionAndNoPasskeyGetsOne(t *testing.T) {
	t.Parallel()
	b, d := withPassword(t)
	platform := b.AddPlatformAuthenticator()
	b.IgnoreAutofill()
	d.age(time.Hour)
	b.Click("Add a passkey")
	b.Sees("confirm that it is you")
	platform.Holds(0)

	b.Click("Sign in again")
	usePassword(b)
	b.Sees("Not now")
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	d.holds(1, 1)
}

func TestU2FAsSecondFactor(t *testing.T) {
	t.Parallel()
	b, d := withPassword(t)
	b.Go(d.url + "/password")
	b.Click("Turn on")
	b.Sees("Add a passkey before")
	b.AddU2FKey()
	b.Go(d.url)
	b.Click("Add a passkey")
	b.Sees("Passkey added.", "only as a second step")
	b.Go(d.url + "/password")
	b.Click("Turn on")
	b.Sees("you also need a passkey")
	b.Go(d.url)
	b.Click("Remove Security key")
	b.Sees("the last passkey that can sign you in")

	b.Click("Sign out")
	usePassword(b)
	b.Sees("One more step")
	require.Equal(t, `"/signin"`, b.Eval(`fetch("/").then((r) => new URL(r.url).pathname)`), "the password alone is not enough")
	b.Click("Use your passkey or security key")
	b.Sees("Signed in as "+ada, "Last used")

	d.age(time.Hour) // and a U2F key cannot confirm
	b.Click("Delete your account")
	b.Click("Delete my account")
	b.Click("Sign in again")
	d.holds(1, 1)
	usePassword(b)
	b.Click("Use your passkey or security key")
	b.Click("Delete my account")
	b.Sees("I lost my passkey", "Create an account")
	d.holds(0, 0)
}
