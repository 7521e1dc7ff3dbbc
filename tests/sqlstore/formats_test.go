package sqlstore_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A later release must read these rows. Their keys were computed apart from the code.
func TestLinkAndEpochFormats(t *testing.T) {
	const (
		epoch    = "1 1000000 RANDOM recovery"
		epochKey = "epoch:fdee430d40bd57deeac186cd9790033d56d982012de18edf08cf57d8"
		year2100 = "\x00\x0e\x93\x26\xdd\x03\xc0\x00"
	)
	d := testdb.New(t, "sqlite")
	app, db := apptest.New(t, apptest.On(d.Store(t))), d.Open(t)
	app.WithLinks()
	for key, value := range map[string]string{
		epochKey: epoch,
		"link:c31aefb31c06c5e492049ce5c97a229206a0cf9c": "\x00\x07recover\x00\x03ada\x00\x04name\x00\x04Name\x00\x06handle\x00\x19" + epoch,
		"cf71a39bc1870877323b5b70017b58c189b74e1c":      "\x02e\x00" + year2100 + "\x19" + epoch + "earlier",
	} {
		_, err := db.Exec("INSERT INTO passkeys_challenges VALUES (?, ?, 4102444800000000)", []byte(key), []byte(value))
		require.NoError(t, err)
	}

	options := app.Start("ada")
	options.Challenge = "Y2hhbGxlbmdl"
	app.OK("POST", myaccount.DefaultPrefix, app.Answer(options, nil))
	require.Equal(t, "earlier", string(app.Stored("ada")[0].UserHandle))

	app.SignsIn(app.FollowLink("TOKEN", nil))
	require.Equal(t, "handle", string(app.Stored("ada")[0].UserHandle))
	var next string
	require.NoError(t, db.QueryRow("SELECT value FROM passkeys_challenges WHERE id = ?", []byte(epochKey)).Scan(&next))
	require.Regexp(t, `^1 \d{16} [A-Z2-7]{26} recovery$`, next)
}

func TestLinkRecord2AndHeldEpochFormats(t *testing.T) {
	const (
		epochKey = "epoch:fdee430d40bd57deeac186cd9790033d56d982012de18edf08cf57d8"
		link     = "\x00\x07recover\x00\x03ada\x00\x04name\x00\x04Name\x00\x06handle\x00\x0f1 1000000 LAST " +
			"\x00\x03ada\x00\x00\x00\x104102444800000000"
	)
	d := testdb.New(t, "sqlite")
	app, db := apptest.New(t, apptest.On(d.Store(t))), d.Open(t)
	stored := func() (epoch string) {
		require.NoError(t, db.QueryRow("SELECT value FROM passkeys_challenges WHERE id = ?", []byte(epochKey)).Scan(&epoch))
		return epoch
	}
	var held string
	app.WithLinks(func(c *signup.LinksConfig) {
		c.EndSessions = func(context.Context, string) error { held = stored(); return nil }
	})
	for key, value := range map[string]string{epochKey: "1 2000000 LAPSED,LAST,lfls,R otherlink", "link:0d00eb70b9d1698423fe308ee99de85dab1a2a06": link} {
		_, err := db.Exec("INSERT INTO passkeys_challenges VALUES (?, ?, 4102444800000000)", []byte(key), []byte(value))
		require.NoError(t, err)
	}

	require.Contains(t, app.Invalid(apptest.Request("POST", myaccount.DefaultPrefix+"/registration", nil), "account reset"), "unfinished")
	app.SignsIn(app.FollowLink("TOKEN", nil))
	require.Regexp(t, `^1 \d{16} [A-Z2-7]{26},LAST,lfls,R c31aefb31c06c5e492049ce5c97a229206a0cf9c$`, held)
	require.NoError(t, app.Account.DeleteAll(t.Context(), "ada"))
	require.Regexp(t, `^1 \d{16} [A-Z2-7]{26},[A-Z2-7]{26},[0-9a-z]{10}, $`, stored())
}
