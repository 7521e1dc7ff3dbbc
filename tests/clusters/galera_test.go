// Package clusters_test runs sqlstore on databases that have more than one server.
package clusters_test

import (
	"context"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/store/storetest"
	"github.com/passkeys/passkeys/tests/testdb"
)

const rounds = 30 // of each race

// A cluster has a store on each node.
type cluster struct {
	nodes [2]testdb.Database // as they are by default
	exact [2]*sqlstore.Store // with the DSN parameter that the manual asks for
	stale [2]*sqlstore.Store // without it
}

func TestGalera(t *testing.T) {
	t.Parallel()
	c := cluster{nodes: testdb.Galera(t)}
	for i, node := range c.nodes {
		c.exact[i] = node.With("wsrep_sync_wait", "7").Store(t)
		c.stale[i] = node.Store(t)
	}
	t.Run("Suites", c.suites)
	t.Run("KeepLast", c.keepLast)
	t.Run("Cap", c.cap)
	t.Run("OneChallenge", c.oneChallenge)
	t.Run("OneAssertion", c.oneAssertion)
	t.Run("OneRevision", c.oneRevision)
	t.Run("EnrollAcrossNodes", c.enrollAcrossNodes)
	t.Run("Contention", c.contention)
	t.Run("LaggingNode", c.laggingNode)
	t.Run("InterpolateParams", c.interpolateParams)
}

// interpolateParams repeats the races of single statements with the manual's other DSN.
func (c cluster) interpolateParams(t *testing.T) {
	for i, node := range c.nodes {
		node = node.With("interpolateParams", "true").With("wsrep_retry_autocommit", "0")
		c.exact[i], c.stale[i] = node.With("wsrep_sync_wait", "7").Store(t), node.Store(t)
	}
	t.Run("OneChallenge", c.oneChallenge)
	t.Run("OneRevision", c.oneRevision)
	t.Run("Credentials", func(t *testing.T) { storetest.Credentials(t, &alternating{stores: c.exact}) })
}

func (c cluster) suites(t *testing.T) {
	s := &alternating{stores: c.exact}
	storetest.Run(t, s)
	t.Run("Sites", func(t *testing.T) { storetest.Sites(t, s) })
	t.Run("Claimer", func(t *testing.T) { storetest.Claimer(t, s) })
	t.Run("Removals", func(t *testing.T) { storetest.Removals(t, s) })
	t.Run("Links", func(t *testing.T) { storetest.Links(t, s) })
}

// eachUser runs a round for each of many new users.
func eachUser(t *testing.T, round func(user string)) {
	for i := range rounds {
		round(t.Name() + strconv.Itoa(i))
	}
}

func appsOn(t *testing.T, stores [2]*sqlstore.Store, edits ...func(*myaccount.Config)) (apps [2]*apptest.App) {
	for i, s := range stores {
		apps[i] = apptest.New(t, append(edits, apptest.On(s))...).WithSignIn()
	}
	return apps
}

// The guards must hold with or without wsrep_sync_wait.
func (c cluster) withAndWithoutWaiting(t *testing.T, test func(*testing.T, [2]*sqlstore.Store)) {
	t.Run("Exact", func(t *testing.T) { test(t, c.exact) })
	t.Run("Stale", func(t *testing.T) { test(t, c.stale) })
}

func (c cluster) keepLast(t *testing.T) {
	c.withAndWithoutWaiting(t, func(t *testing.T, stores [2]*sqlstore.Store) {
		exact, apps := appsOn(t, c.exact), appsOn(t, stores, apptest.KeepLast)
		eachUser(t, func(user string) {
			ids := [2]string{exact[0].Enroll(user, nil).ID, exact[1].Enroll(user, nil).ID}
			require.Len(t, exact[0].Stored(user), 2)
			assert.Equal(t, map[int]int{204: 1, 400: 1}, apptest.Race(2, func(i int) int { return remove(apps[i], user, ids[i]) }))
			require.Len(t, exact[0].Stored(user), 1)
		})
	})
}

func (c cluster) cap(t *testing.T) {
	c.withAndWithoutWaiting(t, func(t *testing.T, stores [2]*sqlstore.Store) {
		exact, apps := appsOn(t, c.exact), appsOn(t, stores, func(c *myaccount.Config) { c.MaxEnrollments = 2 })
		eachUser(t, func(user string) {
			exact[0].Enroll(user, nil)
			var answers [4]myaccounttest.Registration
			for i := range answers {
				answers[i] = apps[i%2].Register(user, nil)
			}
			assert.Equal(t, map[int]int{200: 1, 400: 3}, apptest.Race(4, func(i int) int { return create(apps[i%2], user, answers[i]) }))
			require.Len(t, exact[1].Stored(user), 2)
		})
	})
}

func (c cluster) oneChallenge(t *testing.T) {
	c.withAndWithoutWaiting(t, func(t *testing.T, stores [2]*sqlstore.Store) {
		exact, apps := appsOn(t, c.exact), appsOn(t, stores)
		eachUser(t, func(user string) {
			options := apps[0].Start(user)
			require.Empty(t, exact[1].Stored(user)) // After this read, both nodes have the challenge.
			answers := [2]myaccounttest.Registration{apps[0].Answer(options, nil), apps[1].Answer(options, nil)}
			assert.Equal(t, map[int]int{200: 1, 404: 1}, apptest.Race(2, func(i int) int { return create(apps[i], user, answers[i]) }))
			require.Len(t, exact[1].Stored(user), 1)
		})
	})
}

func (c cluster) oneAssertion(t *testing.T) {
	c.withAndWithoutWaiting(t, func(t *testing.T, stores [2]*sqlstore.Store) {
		exact, apps := appsOn(t, c.exact), appsOn(t, stores)
		eachUser(t, func(user string) {
			key := &myaccounttest.Authenticator{} // It has no counter that could give the second use away.
			exact[0].Enroll(user, key)
			assertion := apps[0].Sign(apps[0].Options(signin.DefaultPrefix), key)
			require.Len(t, exact[1].Stored(user), 1)
			require.Equal(t, map[int]int{200: 1, 404: 1}, apptest.Race(2, func(i int) int { return verify(apps[i], assertion) }))
		})
	})
}

func (c cluster) oneRevision(t *testing.T) {
	c.withAndWithoutWaiting(t, func(t *testing.T, stores [2]*sqlstore.Store) {
		exact := appsOn(t, c.exact)
		eachUser(t, func(user string) {
			exact[0].Enroll(user, nil)
			before := exact[1].Stored(user)[0]
			var errs [2]error
			apptest.Race(2, func(i int) int {
				changed := before
				changed.Nickname = strconv.Itoa(i)
				errs[i] = stores[i].Update(t.Context(), changed)
				return 0
			})
			after := exact[0].Stored(user)[0]
			winner, err := strconv.Atoi(after.Nickname)
			require.NoError(t, err)
			require.NoError(t, errs[winner])
			require.ErrorIs(t, errs[1-winner], store.ErrConflict)
			require.Equal(t, before.Revision+1, after.Revision)
		})
	})
}

func (c cluster) enrollAcrossNodes(t *testing.T) {
	apps := appsOn(t, c.exact)
	eachUser(t, func(user string) {
		for i := range apps {
			require.Equal(t, http.StatusOK, create(apps[1-i], user, apps[i].Register(user, nil)))
			require.Len(t, apps[i].Stored(user), i+1)
		}
	})
}

// Each commit for a user undoes the other node's transaction for that user, which
// must be tried again until it gets through.
func (c cluster) contention(t *testing.T) {
	const writers, each = 16, 5
	apptest.Race(writers, func(i int) int {
		for range each {
			assert.NoError(t, c.exact[i%2].Create(t.Context(), credential(t.Name()), 0))
		}
		return 0
	})
	list, err := c.exact[0].List(t.Context(), t.Name())
	require.NoError(t, err)
	require.Equal(t, writers*each, len(list))
}

func (c cluster) laggingNode(t *testing.T) {
	user, exact, stale := t.Name(), appsOn(t, c.exact), appsOn(t, c.stale)
	deleted := exact[0].Enroll(user, nil)

	catchUp := c.holdBackSecondNode(t)
	answer := exact[0].Register(user, nil)
	require.Equal(t, http.StatusNoContent, remove(exact[0], user, deleted.ID))

	require.Len(t, stale[1].Stored(user), 1, "without the parameter, the deleted passkey is still listed")
	require.Equal(t, http.StatusNotFound, create(stale[1], user, answer), "and the enrollment is unknown")

	// With it, the node does not answer before it has caught up.
	for name, ask := range map[string]func(context.Context) error{
		"List": func(ctx context.Context) error { _, err := c.exact[1].List(ctx, user); return err },
		"Take": func(ctx context.Context) error { _, err := c.exact[1].Take(ctx, "absent"); return err },
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		require.ErrorIs(t, ask(ctx), context.DeadlineExceeded, name)
		cancel()
	}
	catchUp()
	require.Empty(t, exact[1].Stored(user))
	require.Equal(t, http.StatusOK, create(exact[1], user, answer))
}

// holdBackSecondNode keeps that node from applying the first one's writes. It applies
// them in order, and the next in line is to a table that is locked.
func (c cluster) holdBackSecondNode(t *testing.T) (catchUp func()) {
	first, second := c.nodes[0].Open(t), c.nodes[1].With("wsrep_sync_wait", "7").Open(t)
	second.SetMaxOpenConns(1) // The lock belongs to a connection.
	exec(t, first, "CREATE TABLE obstacle (id INTEGER PRIMARY KEY)")
	exec(t, second, "SELECT * FROM obstacle")
	exec(t, second, "LOCK TABLES obstacle READ")
	exec(t, first, "INSERT INTO obstacle VALUES (1)")
	return func() { exec(t, second, "UNLOCK TABLES") }
}
