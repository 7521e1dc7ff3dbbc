// Package switching_test moves an app from its own go-webauthn code to this library.
package switching_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

func TestNoUserNoticesTheSwitch(t *testing.T) {
	a := newApp(t)
	a.start(false)
	logIn := func(name string) *browsertest.Browser {
		b := browsertest.New(t)
		b.IgnoreAutofill()
		b.Go(a.origin + "/rss/settings")
		b.Type("Name", name)
		b.Click("Log in")
		b.Sees("Register a passkey")
		return b
	}
	signIn := func(b *browsertest.Browser) {
		b.Go(a.origin + "/rss/logout")
		b.Click("Sign in with a passkey")
	}
	desk, phone, bobs := logIn("ada"), logIn("ada"), logIn("bob")
	desk.AddSecurityKey()
	phone.AddPasswordManager()
	bobs.AddPlatformAuthenticator()
	for name, b := range map[string]*browsertest.Browser{"desk": desk, "phone": phone} {
		b.Go(a.origin + "/rss/settings?name=" + name)
		b.Click("Register a passkey")
		b.Sees("Registered")
	}

	a.start(true)
	var synced string
	require.NoError(t, a.db.QueryRow("SELECT string_agg(convert_from(nickname, 'UTF8'), ' ') FROM passkeys_credentials WHERE backup_eligible").Scan(&synced))
	require.Equal(t, "phone", synced)
	for _, b := range []*browsertest.Browser{desk, phone} {
		signIn(b)
		b.Sees("desk", "phone", "Add a passkey")
	}

	phone.Click("Rename phone")
	phone.Type("Name", "my work laptop\r")
	phone.Sees("my work laptop")
	phone.Click("Remove desk")
	phone.Click("Remove passkey")
	phone.SeesNo("desk")

	a.exec("DELETE FROM passkeys_removals") // as after 90 days
	a.start(true)
	signIn(desk)
	desk.Until(`everything().some((e) => e.role === "alert" && e.innerText)`)
	require.Equal(t, `"/rss/login"`, desk.Eval("location.pathname"))
	signIn(phone)
	phone.Sees("my work laptop")
	phone.SeesNo("desk")

	// Bob's session is from before the switch, and says nothing of when he signed in.
	bobs.Go(a.origin + "/rss/settings")
	bobs.Click("Add a passkey")
	bobs.Click("Sign in again")
	bobs.Type("Name", "bob")
	bobs.Click("Log in")
	bobs.Click("Add a passkey")
	bobs.Sees("Passkey added.")
	signIn(bobs)
	bobs.Until(`location.pathname === "/rss/settings"`)
}
