package sqlstore_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/releases"
	"github.com/passkeys/passkeys/tests/testdb"
)

type device = myaccounttest.Authenticator

// A side is a release or this tree, as one user and the app's own code see it.
type side struct {
	*myaccounttest.Client
	invite, recover            func() (token string)
	deleteAll, failEndSessions func()                 // the latter makes the next call fail
	list                       func() (asJSON string) // only for a release
}

func releasedSide(t *testing.T, address, userID string) side {
	client := myaccounttest.NewClient(address, apptest.Origin)
	client.Header.Set("X-User", userID)
	ask := func(route string) string {
		r, err := http.NewRequestWithContext(t.Context(), http.MethodPost, address+"/app/"+route, nil)
		require.NoError(t, err)
		r.Header.Set("X-User", userID)
		answer, err := client.HTTP.Do(r)
		require.NoError(t, err)
		defer answer.Body.Close()
		require.Equal(t, http.StatusOK, answer.StatusCode)
		body, err := io.ReadAll(answer.Body)
		require.NoError(t, err)
		return string(body)
	}
	return side{
		Client: client,
		invite: func() string { return ask("invite") }, recover: func() string { return ask("recover") },
		deleteAll: func() { ask("delete-all") }, failEndSessions: func() { ask("fail-end-sessions") },
		list: func() string { return ask("list") },
	}
}

func currentSide(t *testing.T, s passkeys.Store, user passkeys.User, findUser func(context.Context, string) (passkeys.User, error)) side {
	var failing atomic.Bool
	service, err := passkeys.New(passkeys.Config{
		Origin: apptest.Origin, Store: s, FindUser: findUser,
		CurrentUser:  func(*http.Request) (passkeys.User, error) { return user, nil },
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		EndSessions: func(context.Context, string) error {
			if failing.Swap(false) {
				return errors.New("the sessions are out of reach")
			}
			return nil
		},
		Account: func(c *myaccount.Config) { c.Logger = slog.New(slog.NewTextHandler(t.Output(), nil)) },
	})
	require.NoError(t, err)
	server := httptest.NewServer(service.Middleware(http.NotFoundHandler()))
	t.Cleanup(server.Close)
	made := func(token string, err error) string {
		require.NoError(t, err)
		return token
	}
	return side{
		Client:          myaccounttest.NewClient(server.URL, apptest.Origin),
		invite:          func() string { return made(service.Invite(t.Context(), user, time.Hour)) },
		recover:         func() string { return made(service.Recover(t.Context(), user, time.Hour)) },
		deleteAll:       func() { require.NoError(t, service.DeleteAll(t.Context(), user.ID)) },
		failEndSessions: func() { failing.Store(true) },
	}
}

// A pair is a release and this tree on one database, in either order, with a user of its own.
type pair struct {
	*testing.T
	one, other side
	store      store.Credentials
	user       passkeys.User
}

// linksBeside checks that the released program and this tree agree on links and epochs.
func linksBeside(t *testing.T, d testdb.Database, release releases.Release, program string) {
	address, s := releases.Serve(t, program, d.Driver, d.DSN), d.Store(t)
	hasFindUser := release.Name != "third"
	// In newPair's result, one is the release and other is this tree.
	newPair := func(t *testing.T) pair {
		user := passkeys.User{ID: store.NewID()}
		var findUser func(context.Context, string) (passkeys.User, error)
		if hasFindUser {
			user.Stamp = "1" // as in the released program
			findUser = finds(&user)
		}
		return pair{t, releasedSide(t, address, user.ID), currentSide(t, s, user, findUser), s, user}
	}
	checks := map[string]func(pair){
		"a link works once":             aLinkWorksOnce,
		"a recovery cancels":            aRecoveryCancels,
		"DeleteAll cancels":             deleteAllCancels,
		"a failed recovery is finished": aFailedRecoveryIsFinished,
	}
	if hasFindUser {
		checks["a failed recovery holds the account"] = aFailedRecoveryHolds
		t.Run("stamps", func(t *testing.T) { stampsAreChecked(newPair(t), s) })
		t.Run("listed passkeys move whole", func(t *testing.T) { listedPasskeysMove(newPair(t)) })
	} else {
		t.Run("links that FindUser checks", func(t *testing.T) { onlyThisTreeHasFindUser(newPair(t), s) })
	}
	for name, check := range checks {
		t.Run(name+", release first", func(t *testing.T) {
			t.Parallel()
			check(newPair(t))
		})
		t.Run(name+", this tree first", func(t *testing.T) {
			t.Parallel()
			p := newPair(t)
			p.one, p.other = p.other, p.one
			check(p)
		})
	}
}

// finds returns a FindUser that answers with whatever user then holds.
func finds(user *passkeys.User) func(context.Context, string) (passkeys.User, error) {
	return func(context.Context, string) (passkeys.User, error) { return *user, nil }
}

func onlyThisTreeHasFindUser(p pair, s passkeys.Store) {
	user := p.user
	p.other = currentSide(p.T, s, user, finds(&user))
	checked, earlier := p.other.recover(), p.one.recover()
	p.requireUnknown(p.one, checked)

	user.Name = "another address"
	p.requireUnknown(p.other, earlier)
	user.Name, user.Stamp = p.user.Name, "the release's link has none"
	require.NoError(p, p.other.FollowLink(p.Context(), &device{}, earlier))
}

func stampsAreChecked(p pair, s passkeys.Store) {
	changed := passkeys.User{ID: p.user.ID, Stamp: "2"}
	afterChange, token := currentSide(p.T, s, changed, finds(&changed)), p.one.recover()
	p.requireUnknown(p.one, afterChange.recover())
	p.requireUnknown(afterChange, token)
	require.NoError(p, p.other.FollowLink(p.Context(), &device{}, token))
}

// listedPasskeysMove has this tree import the JSON of the release's List into another store.
func listedPasskeysMove(p pair) {
	require.NoError(p, p.one.SignIn(p.Context(), p.enroll(p.one)))
	for _, key := range []*device{{NoUserVerification: true}, {BackupEligible: true, Transports: []string{"hybrid"}}} {
		_, err := p.one.Enroll(p.Context(), key)
		require.NoError(p, err)
	}
	var listed []passkeys.Passkey
	require.NoError(p, json.Unmarshal([]byte(p.one.list()), &listed))
	require.Len(p, listed, 3)

	copies := apptest.New(p.T)
	for _, passkey := range listed {
		require.NoError(p, copies.Account.Import(p.Context(), passkey.Credential, passkey.Use))
	}
	require.Equal(p, p.stored(), copies.Stored(p.user.ID))
}

func aFailedRecoveryHolds(p pair) {
	token, key := p.one.recover(), &device{}
	p.one.failEndSessions()
	require.Equal(p, http.StatusInternalServerError, apptest.Status(p.one.FollowLink(p.Context(), &device{}, token)))
	refusal := p.refused(func() error {
		_, err := p.other.Enroll(p.Context(), &device{})
		return err
	})
	require.Contains(p, refusal.Summary, "account reset")
	require.NoError(p, p.other.FollowLink(p.Context(), key, token))
	p.requireOnly(key, p.enroll(p.one))
}

func aLinkWorksOnce(p pair) {
	for _, makeLink := range []func() string{p.one.invite, p.one.recover} {
		token, key := makeLink(), &device{}
		require.NoError(p, p.other.FollowLink(p.Context(), key, token))
		p.requireDead(token)
		p.requireOnly(key)
	}
}

func aRecoveryCancels(p pair) {
	lost, key := p.enroll(p.one), &device{}
	requireCancelled := p.begin(p.one)
	require.NoError(p, p.other.FollowLink(p.Context(), key, p.other.recover()))
	requireCancelled()
	p.requireGone(lost)
	p.requireOnly(key, p.enroll(p.one), p.enroll(p.other))
}

func deleteAllCancels(p pair) {
	removed := p.enroll(p.one)
	requireCancelled := p.begin(p.one)
	p.other.deleteAll()
	requireCancelled()
	p.requireGone(removed)
	p.requireOnly(p.enroll(p.one), p.enroll(p.other))
}

func aFailedRecoveryIsFinished(p pair) {
	lost, key, token := p.enroll(p.one), &device{}, p.one.recover()
	requireCancelled := p.begin(p.other)
	p.one.failEndSessions()
	var failure *myaccounttest.Error
	require.ErrorAs(p, p.one.FollowLink(p.Context(), &device{}, token), &failure)
	require.Equal(p, http.StatusInternalServerError, failure.Status)

	require.NoError(p, p.other.FollowLink(p.Context(), key, token))
	p.requireDead(token)
	requireCancelled()
	p.requireGone(lost)
	p.requireOnly(key, p.enroll(p.one), p.enroll(p.other))
}

func (p pair) enroll(on side) *device {
	p.Helper()
	key := &device{}
	_, err := on.Enroll(p.Context(), key)
	require.NoError(p, err)
	return key
}

// begin starts an enrollment and makes a link. The function that it returns requires that neither works any more.
func (p pair) begin(on side) (requireCancelled func()) {
	p.Helper()
	options, err := on.Start(p.Context())
	require.NoError(p, err)
	registration, err := new(device).Create(apptest.Origin, options)
	require.NoError(p, err)
	token := on.recover()
	return func() {
		p.Helper()
		refusal := p.refused(func() error {
			_, err := on.Create(p.Context(), registration)
			return err
		})
		require.Contains(p, refusal.Summary, "account reset")
		p.requireDead(token)
	}
}

func (p pair) stored() []store.Credential {
	p.Helper()
	all, err := p.store.List(p.Context(), p.user.ID)
	require.NoError(p, err)
	return all
}

// refused requires that the request is refused and leaves the user's passkeys as they were.
func (p pair) refused(request func() error) (refusal *myaccounttest.Error) {
	p.Helper()
	before := p.stored()
	require.ErrorAs(p, request(), &refusal)
	require.Less(p, refusal.Status, http.StatusInternalServerError, refusal)
	require.Equal(p, before, p.stored())
	return refusal
}

func (p pair) requireDead(token string) {
	p.Helper()
	p.requireUnknown(p.one, token)
	p.requireUnknown(p.other, token)
}

func (p pair) requireUnknown(on side, token string) {
	p.Helper()
	require.Equal(p, "Not found: link", p.refused(func() error { return on.FollowLink(p.Context(), &device{}, token) }).Summary)
}

func (p pair) requireGone(key *device) {
	p.Helper()
	for _, on := range []side{p.one, p.other} {
		require.Equal(p, http.StatusNotFound, p.refused(func() error { return on.SignIn(p.Context(), key) }).Status)
	}
}

// requireOnly requires that the user has these passkeys and no other, and that each signs in on both sides.
func (p pair) requireOnly(keys ...*device) {
	p.Helper()
	require.Len(p, p.stored(), len(keys))
	for _, key := range keys {
		require.NoError(p, p.one.SignIn(p.Context(), key))
		require.NoError(p, p.other.SignIn(p.Context(), key))
	}
}
