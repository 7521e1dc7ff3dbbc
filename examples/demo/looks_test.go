package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/browsertest"
)

func (d *demo) seedPasskeys() {
	db := d.app.db
	var userID string
	require.NoError(d.t, db.QueryRow(`SELECT id FROM users`).Scan(&userID))
	day := func(month time.Month, day int) time.Time { return time.Date(2026, month, day, 12, 0, 0, 0, time.UTC) }
	for _, c := range []store.Credential{
		{Name: "Apple Passwords", BackupEligible: true, BackupState: true, CreatedAt: day(3, 2), LastUsedAt: day(12, 18)},
		{Name: "Windows Hello", Nickname: "Work laptop", Transports: []string{"internal"}, CreatedAt: day(6, 15), LastUsedAt: day(11, 30)},
		{Name: "YubiKey 5 Series with NFC", Transports: []string{"usb", "nfc"}, CreatedAt: day(9, 21)},
	} {
		c.ID, c.UserID, c.CredentialID = store.NewID(), userID, []byte(c.Name)
		c.UserVerified, c.UserHandle = true, []byte(userID)
		require.NoError(d.t, sqlstore.New(db, sqlstore.SQLite).Create(d.t.Context(), c, 0))
	}
}

// With PASSKEYS_TEST_SCREENSHOTS set, this also takes light.png, from which the README's picture is cropped.
func TestPagesFitEveryScreen(t *testing.T) {
	t.Parallel()
	b, d := withPassword(t)
	fits := func(b *browsertest.Browser, name string) {
		require.Equal(t, "[]", b.Eval(`everything().filter((e) => e.getBoundingClientRect().right > innerWidth).map((e) => e.localName)`), name)
		b.Screenshot(name)
	}
	b.Screen(360, 640, "light")
	fits(b, "empty")
	d.seedPasskeys()
	b.IgnoreAutofill()

	for name, s := range map[string]struct {
		width, height int64
		scheme        string
	}{"light": {680, 760, "light"}, "dark": {680, 760, "dark"}, "phone": {360, 1060, "light"}} {
		b.Screen(s.width, s.height, s.scheme)
		b.Go(d.url)
		b.Sees("Work laptop")
		fits(b, name)
		b.Click("Rename Work laptop")
		fits(b, name+"-rename")
		b.Click("Remove Apple Passwords")
		fits(b, name+"-remove")
		for path, words := range map[string]string{
			"signin": "Sign in with a passkey", "signup": "Send me a link", "lost": "Send me a link", "sent": "Check your mail",
			"link": "Ask for a new one", "address": "New address", "password": "Two-step", "delete": "for good",
		} {
			b.Go(d.url + "/" + path)
			b.Sees(words)
			fits(b, name+"-"+path)
		}
	}
}
