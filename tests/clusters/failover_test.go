package clusters_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/tests/testdb"
)

// An account has two passkeys, and an assertion by the one that it keeps.
type account struct {
	user, lostID string
	kept, lost   *myaccounttest.Authenticator // without counters, like synced passkeys
	assertion    myaccounttest.Assertion
}

func newAccount(app *apptest.App, user string) account {
	a := account{user: user, kept: &myaccounttest.Authenticator{}, lost: &myaccounttest.Authenticator{}}
	app.Enroll(user, a.kept)
	a.lostID = app.Enroll(user, a.lost).ID
	a.assertion = app.Sign(app.Options(signin.DefaultPrefix), a.kept)
	return a
}

func (a account) signInAndDeleteTheLostPasskey(t *testing.T, app *apptest.App) {
	t.Helper()
	require.Equal(t, http.StatusOK, verify(app, a.assertion))
	require.Equal(t, http.StatusNoContent, remove(app, a.user, a.lostID))
}

func signIn(app *apptest.App, key *myaccounttest.Authenticator) int {
	return app.Serve(app.Attempt(signin.DefaultPrefix, key)).Code
}

func TestPostgresFailover(t *testing.T) {
	t.Parallel()
	primary, standby, crash := testdb.PostgresWithStandby(t)
	appOn := func(d testdb.Database) *apptest.App { return apptest.New(t, apptest.On(d.Store(t))).WithSignIn() }
	synchronous, asynchronous := appOn(primary), appOn(primary.With("synchronous_commit", "local"))
	ada, bob, eve := newAccount(synchronous, "ada"), newAccount(synchronous, "bob"), newAccount(synchronous, "eve")

	ada.signInAndDeleteTheLostPasskey(t, synchronous)

	// From here on the standby lags.
	admin := standby.Open(t)
	exec(t, admin, "ALTER SYSTEM SET primary_conninfo = ''")
	exec(t, admin, "SELECT pg_reload_conf()")
	primary.Await(t, "SELECT COUNT(*) = 0 FROM pg_stat_replication")

	bob.signInAndDeleteTheLostPasskey(t, asynchronous)
	asynchronous.Enroll("dan", nil)

	events, status := synchronous.Events(), make(chan int, 1)
	go func() { status <- remove(synchronous, eve.user, eve.lostID) }()
	primary.Await(t, "SELECT COUNT(*) > 0 FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND backend_type = 'client backend'")

	crash()
	exec(t, admin, "SELECT pg_promote()")
	promoted := appOn(standby)

	t.Run("SynchronousCommitsStand", func(t *testing.T) {
		before := promoted.Stored(ada.user)
		require.Len(t, before, 1)
		require.Equal(t, http.StatusNotFound, verify(promoted, ada.assertion))
		require.Equal(t, http.StatusNotFound, signIn(promoted, ada.lost))
		require.Equal(t, before, promoted.Stored(ada.user))
		require.Equal(t, http.StatusOK, signIn(promoted, ada.kept))
	})
	t.Run("WhatTheStandbyMissedWasNotConfirmed", func(t *testing.T) {
		require.Equal(t, http.StatusInternalServerError, <-status)
		require.Equal(t, events, synchronous.Events())
		require.Len(t, promoted.Stored(eve.user), 2)
	})
	t.Run("AsynchronousCommitsAreLost", func(t *testing.T) {
		require.Equal(t, http.StatusOK, verify(promoted, bob.assertion))
		require.Equal(t, http.StatusOK, signIn(promoted, bob.lost))
		require.Empty(t, promoted.Stored("dan"))
	})
}
