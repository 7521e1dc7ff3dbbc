package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
)

func TestTheOwnerKeepsAWayInAndHearsOfEachChange(t *testing.T) {
	t.Parallel()
	d, ctx := startDemo(t), t.Context()
	thief, lost := d.follow("/signup", ada)
	news := func() (all []string) {
		for _, text := range d.inbox(ada) {
			all = append(all, strings.TrimSuffix(text, " If that was not you, go to "+d.url+"/lost"))
		}
		return all
	}
	require.Equal(t, []string{"Welcome. Your account is ready at " + d.url}, news())
	list, err := thief.List(ctx)
	require.NoError(t, err)
	require.ErrorContains(t, thief.Delete(ctx, list[0].ID), "last passkey")
	require.NoError(t, thief.SignIn(ctx, lost))
	require.Empty(t, news())

	owner, _ := d.follow("/lost", ada)
	require.ElementsMatch(t, []string{"A passkey was removed from your account.", "Your account was recovered, and has a new passkey."}, news())
	require.Equal(t, []int{401, 200}, []int{status(t, thief), status(t, owner)})
	require.Equal(t, 404, apptest.Status(thief.SignIn(ctx, lost)))
	d.holds(1, 1)
}

func TestAStrangerCanNeitherFloodAMailboxNorKeepItEmpty(t *testing.T) {
	t.Parallel()
	d := startDemo(t)
	d.follow("/signup", ada)
	d.inbox(ada)
	d.tenMinutesPass()
	var mail []string
	for _, path := range []string{"/signup", "/lost"} {
		for range 5 {
			require.Equal(t, "/sent", d.post(d.browser(), path, "email", ada).path)
		}
		mail = d.inbox(ada)
		require.Len(t, mail, 3, path)
	}
	_, token, _ := strings.Cut(mail[0], "#token=")
	require.NoError(t, d.browser().FollowLink(t.Context(), &device{}, token), "the stranger's requests gave the owner a link")
	d.tenMinutesPass()
	d.follow("/lost", ada)
}

func TestADisabledOrDeletedUserHasNoWayIn(t *testing.T) {
	t.Parallel()
	for _, statement := range []string{`UPDATE users SET disabled = TRUE`, `DELETE FROM users`} {
		d := startDemo(t, addOns...)
		c, key := d.follow("/signup", ada)
		d.post(c, "/password", "password", "correct horse")
		token := d.token("/lost", ada)
		d.exec(statement)
		before := d.value(`SELECT group_concat(id) FROM passkeys_credentials`)

		require.Equal(t, 401, status(t, c))
		require.Contains(t, d.post(c, "/delete").body, "Your session had ended")
		d.exec(`DELETE FROM sessions`)
		require.Equal(t, 403, apptest.Status(c.SignIn(t.Context(), key)))
		require.Equal(t, 404, apptest.Status(c.FollowLink(t.Context(), &device{}, token)))
		require.Equal(t, 400, d.logIn(c, ada).status)
		require.Equal(t, "/sent", d.post(c, "/lost", "email", ada).path)
		require.Empty(t, d.inbox(ada))
		require.Equal(t, "0", d.value(`SELECT count(*) FROM sessions`))
		require.Equal(t, before, d.value(`SELECT group_concat(id) FROM passkeys_credentials`))
	}
}
