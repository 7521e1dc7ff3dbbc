package main

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestWhateverCancelsAChangeOfAddressSaysSo(t *testing.T) {
	t.Parallel()
	const warning, cancelled = "cancels the change of your address to " + eve, "The change of your address was cancelled."
	for _, form := range []accountForm{settingPassword, turningOn} {
		t.Run(form.button, func(t *testing.T) {
			t.Parallel()
			d := startDemo(t, addOns...)
			b := d.withBoth()
			pendingChange(d, b)
			form.open(d, b)
			b.Sees(warning)
			look(b, "password with a pending change")
			b.Click(form.button)
			b.Sees(form.done, cancelled)
			b.SeesNo(warning)
			look(b, "change cancelled by "+form.button)
			d.mailedAfter(ada, cancelled)
		})
	}
	t.Run("Remove passkey", func(t *testing.T) {
		t.Parallel()
		d := startDemo(t, addOns...)
		b := d.withBoth()
		pendingChange(d, b)
		b.Go(d.url)
		b.Sees(warning, "Your device")
		look(b, "account with a pending change")
		b.Click("Remove Your device")
		b.Click("Remove passkey")
		b.Sees("Passkey removed.")
		d.mailedAfter(ada, cancelled)
	})
}

func TestASignUpLinkSpeaksOfSigningUp(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, addOns...), browsertest.New(t)
	b.AddPlatformAuthenticator()
	b.IgnoreAutofill()
	b.Go(d.url + "/signup")
	link := d.askForLink(b, "Create an account")
	require.NotContains(t, b.Eval("screenText()"), "recover")
	look(b, "sign-up link")
	b.Click("Create a passkey")
	b.Click("Sign out")
	b.Sees("I lost my passkey")

	b.Go(link)
	b.Sees("This link has been used")
	look(b, "sign-up link used")
	b.Click("Sign in")
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as " + ada)
}

func TestAUsedRecoveryLinkOffersToSignIn(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	b.Go(d.url + "/lost")
	link := d.askForLink(b, "I lost my passkey")
	b.Sees("a recovery removes it")
	look(b, "recovery link")
	b.Click("Create a passkey")
	b.Sees("Signed in as " + ada)
	b.Go(link)
	b.Sees("This link has been used")
	b.Click("Sign in")
	b.Sees("Sign in with a passkey")
}

func TestTheOfferOfAPasskeyLeadsOn(t *testing.T) {
	t.Parallel()
	for name, clicks := range map[string][]string{"done": {"Add a passkey", "Done"}, "not now": {"Not now"}, "no authenticator": nil} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, b := startDemo(t, addOns...), browsertest.New(t)
			d.addUser(ada)
			if clicks != nil {
				b.AddPlatformAuthenticator()
			}
			b.IgnoreAutofill()
			b.Go(d.url + "/address")
			usePassword(b)
			for _, button := range clicks {
				b.Sees("You are signed in", button)
				look(b, "offer "+button)
				b.Click(button)
			}
			b.Sees("New address")

			b.Go(d.url + "/signin?return_to=/delete")
			usePassword(b)
			b.Sees("for good")
			b.Go(d.url + "/signin/offer")
			b.Sees("Signed in as " + ada)
		})
	}
}

func TestTheCodeWorksInLowerCase(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	code := pendingChange(d, b)
	d.changesFallDue()
	b.Go(d.url + "/address")
	b.Type("Code", strings.ToLower(code))
	b.Click("Use the new address")
	b.Sees("Signed in as " + eve)
}

func TestAChangeToTheSameAddressIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	b.Go(d.url + "/address")
	b.Type("New address", "Ada@app.example")
	b.Click("Send me a code")
	b.Sees("That is already your address.")
	look(b, "own address")
	require.Empty(t, d.inbox(ada))
	require.Equal(t, "0", d.value(`SELECT count(*) FROM address_changes`))
}

func TestACodeWorksFromTheTimeThatIsShown(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	code := pendingChange(d, b)
	for second, shown := range []string{"2 March at 12:00 UTC", "2 March at 12:01 UTC"} {
		d.exec(`UPDATE address_changes SET due = $1`, time.Date(time.Now().Year()+1, 3, 2, 12, 0, second, 0, time.UTC).Unix())
		b.Go(d.url + "/address")
		b.Sees(shown)
	}
	b.Type("Code", code)
	b.Click("Use the new address")
	b.Sees("It is too early. Enter the code from 2 March at 12:01 UTC.")
	look(b, "code too early")
	require.Equal(t, ada, d.emails())

	d.exec(`UPDATE address_changes SET due = unixepoch()`) // while the page stays open
	b.Type("Code", code)
	b.Click("Use the new address")
	b.Sees("Signed in as " + eve)
}

func TestTheMailSaysWhichWayTwoStepSignInWent(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	b.Go(d.url + "/password")
	for _, way := range [][2]string{{"on", "off"}, {"off", "on"}} {
		b.Click("Turn " + way[0])
		b.Sees("Turn " + way[1])
		d.mailedAfter(ada, "Two-step sign-in was turned "+way[0]+".")
	}
}

func TestANewUserIsWarnedOnlyOfALaterPasskey(t *testing.T) {
	t.Parallel()
	b, d, platform := signedUp(t)
	require.Equal(t, []string{"Welcome. Your account is ready at " + d.url}, d.inbox(ada))
	platform.Unplug()
	b.AddSecurityKey()
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	require.Equal(t, []string{"A passkey was added to your account. If that was not you, go to " + d.url + "/lost"}, d.inbox(ada))
}

func TestALaterPasskeyIsNoWelcomeAfterAFault(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	mend := d.breaks("UPDATE OF unproven_until ON users")
	c, _ := d.follow("/signup", ada)
	mend()
	d.inbox(ada)
	_, err := c.Enroll(t.Context(), &device{})
	require.NoError(t, err)
	d.mailedAfter(ada, "A passkey was added")
}

func TestAPageWhoseChangeIsGoneSaysSo(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	for button, words := range map[string]string{"Cancel the change": "none was cancelled", "Use the new address": "the code does not work"} {
		b.Type("Code", pendingChange(d, b))
		d.exec(`DELETE FROM address_changes`)
		b.Click(button)
		b.Sees(words, "New address")
		look(b, "gone "+button)
	}
	require.Equal(t, ada, d.emails())
}
