package sqlstore_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/releases"
	"github.com/passkeys/passkeys/tests/testdb"
)

func startReleased(t *testing.T, program string, d testdb.Database) *myaccounttest.Client {
	t.Helper()
	return myaccounttest.NewClient(releases.Serve(t, program, d.Driver, d.DSN), apptest.Origin)
}

func TestUpgradeAndRollBack(t *testing.T) {
	for _, release := range releases.All() {
		t.Run(release.Name, func(t *testing.T) {
			program := release.Build(t, "testdata/released")
			testdb.Each(t, func(t *testing.T, d testdb.Database) { upgradeAndRollBack(t, d, release, program) })
			if release.Name != "first" && release.Name != "second" { // those have no links
				t.Run("links", func(t *testing.T) {
					testdb.Each(t, func(t *testing.T, d testdb.Database) { linksBeside(t, d, release, program) })
				})
			}
		})
	}
}

func upgradeAndRollBack(t *testing.T, d testdb.Database, release releases.Release, program string) {
	theirSite := apptest.RPID
	if release.Name == "first" {
		theirSite = "" // it stored none
	}
	ctx, keys, removed := t.Context(), []*myaccounttest.Authenticator{{SignCount: 1}, {BackupEligible: true}, {}, {}}, &myaccounttest.Authenticator{}
	old := startReleased(t, program, d)
	kept, err := old.Enroll(ctx, keys[0])
	require.NoError(t, err)
	kept, err = old.Rename(ctx, kept.ID, "Ada’s laptop")
	require.NoError(t, err)
	gone, err := old.Enroll(ctx, removed)
	require.NoError(t, err)
	require.NoError(t, old.Delete(ctx, gone.ID))
	require.NoError(t, old.SignIn(ctx, keys[0]))
	enrollment, err := old.Start(ctx)
	require.NoError(t, err)
	signIn, err := old.SignInOptions(ctx)
	require.NoError(t, err)

	// This code migrates, and finishes the ceremonies that the release began.
	app := apptest.New(t, apptest.On(d.Store(t)), func(c *myaccount.Config) { c.AllowRename = true }).WithSignIn()
	require.Equal(t, theirSite, app.Stored("ada")[0].RPID)
	require.NoError(t, old.SignIn(ctx, keys[0]), "a replica that was running all along")
	sameBrowser := app.Client("")
	address, err := url.Parse("http://127.0.0.1")
	require.NoError(t, err)
	sameBrowser.Header.Set("Cookie", old.HTTP.Jar.Cookies(address)[0].String())
	require.NoError(t, sameBrowser.Verify(ctx, app.Sign(signIn, keys[0])))
	app.OK("POST", myaccount.DefaultPrefix, app.Answer(enrollment, keys[1]))

	// The release refuses the challenge that this code has spent, whatever the counter says.
	var refusal *myaccounttest.Error
	require.ErrorAs(t, old.Verify(ctx, app.Sign(signIn, keys[0])), &refusal)
	require.Equal(t, "Not found: challenge", refusal.Summary)

	// The release starts again, and finishes a ceremony that this code began.
	old = startReleased(t, program, d)
	_, err = old.Create(ctx, app.Register("ada", keys[2]))
	require.NoError(t, err)
	_, err = old.Enroll(ctx, keys[3])
	require.NoError(t, err)
	for _, key := range keys {
		require.NoError(t, old.SignIn(ctx, key))
	}

	var sites []string
	for _, c := range app.Stored("ada") {
		sites = append(sites, c.RPID)
	}
	require.Equal(t, []string{apptest.RPID, apptest.RPID, theirSite, theirSite}, sites)
	theirs, err := old.List(ctx)
	require.NoError(t, err)
	ours, err := app.Client("ada").List(ctx)
	require.NoError(t, err)
	require.Equal(t, theirs, ours)
	require.Equal(t, kept, ours[0])
	for _, key := range keys {
		require.NoError(t, app.Client("").SignIn(ctx, key))
	}
	require.ErrorAs(t, old.SignIn(ctx, removed), &refusal)
	require.ErrorAs(t, app.Client("").SignIn(ctx, removed), &refusal)
}
