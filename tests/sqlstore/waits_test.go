package sqlstore_test

import (
	"context"
	"database/sql"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

const (
	blamesTransaction = "a transaction of the app's"
	waitsForLock      = "waiting for SQLite's lock"
	waitsForPool      = "waiting for a connection of the pool"
)

// endings are the ways in which a context ends while a call is waiting, by their errors.
var endings = map[error]func(*testing.T) context.Context{
	context.DeadlineExceeded: func(t *testing.T) context.Context {
		ctx, cancel := context.WithTimeout(t.Context(), 400*time.Millisecond)
		t.Cleanup(cancel)
		return ctx
	},
	context.Canceled: func(t *testing.T) context.Context {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(400*time.Millisecond, cancel)
		return ctx
	},
}

func put(ctx context.Context, s *sqlstore.Store) error {
	return s.Put(ctx, key(1), nil, time.Now().Add(time.Minute))
}

func list(ctx context.Context, s *sqlstore.Store) error {
	_, err := s.List(ctx, "ada")
	return err
}

func createOne(ctx context.Context, s *sqlstore.Store) error {
	return s.Create(ctx, credential("ada"), 0)
}

type storeCall = func(context.Context, *sqlstore.Store) error

// onPool returns a migrated store whose pool has that many connections.
func onPool(t *testing.T, d testdb.Database, size int) (*sqlstore.Store, *sql.DB) {
	t.Helper()
	db := d.Open(t)
	db.SetMaxOpenConns(size)
	s := sqlstore.New(db, d.Dialect)
	require.NoError(t, s.Migrate(t.Context()))
	return s, db
}

func requireBlame(t *testing.T, err, cause error, wait string) {
	t.Helper()
	require.ErrorIs(t, err, cause)
	for _, words := range []string{wait, blamesTransaction, "Middleware outside", "commit"} {
		require.ErrorContains(t, err, words)
	}
}

func TestAWaitForThePoolNamesTheAppsTransaction(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s, db := onPool(t, d, 1)
		tx, err := db.BeginTx(t.Context(), nil)
		require.NoError(t, err)
		for cause, ending := range endings {
			for _, call := range []storeCall{put, list, createOne} {
				requireBlame(t, call(ending(t), s), cause, waitsForPool)
			}
		}
		requireBlame(t, s.Migrate(endings[context.Canceled](t)), context.Canceled, waitsForPool)
		require.NoError(t, tx.Rollback())
		require.NoError(t, s.Create(t.Context(), credential("ada"), 1))
	})
}

// The transaction ends with the request, so the pool has room again as the store's call fails.
func TestTheLogNamesATransactionAroundTheHandlers(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s, db := onPool(t, d, 1)
		for _, route := range []string{"GET " + myaccount.DefaultPrefix, "POST " + myaccount.DefaultPrefix + "/registration", "POST " + signin.DefaultPrefix + "/options"} {
			app, ctx := apptest.New(t, apptest.On(s)).WithSignIn(), endings[context.Canceled](t)
			_, err := db.BeginTx(ctx, nil)
			require.NoError(t, err)
			method, path, _ := strings.Cut(route, " ")
			app.Serve(apptest.Request(method, path, nil).WithContext(ctx))
			require.Contains(t, app.Log(), blamesTransaction, route)
		}
	})
}

func TestAWaitForSQLitesLockNamesTheAppsTransaction(t *testing.T) {
	t.Parallel()
	// The store does the waiting without a busy timeout, and the driver does with one.
	for _, timeout := range []string{"0", "600"} {
		t.Run("busy timeout "+timeout, func(t *testing.T) {
			t.Parallel()
			d := testdb.New(t, "sqlite").With("_pragma", "busy_timeout("+timeout+")")
			s, blocker := d.Store(t), hold(t, d, "DELETE FROM passkeys_locks")
			for cause, ending := range endings {
				for _, call := range []storeCall{put, createOne} {
					requireBlame(t, call(ending(t), s), cause, waitsForLock)
				}
			}
			require.NoError(t, blocker.Rollback())
			require.NoError(t, s.Create(t.Context(), credential("ada"), 1))
		})
	}
	t.Run("until the store gives up", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) { // which makes the ten seconds pass at once
			d := testdb.New(t, "sqlite")
			s, blocker := d.Store(t), hold(t, d, "DELETE FROM passkeys_locks")
			err := createOne(t.Context(), s)
			require.ErrorContains(t, err, "database is locked")
			require.ErrorContains(t, err, blamesTransaction)
			require.NoError(t, blocker.Rollback())
		})
	})
}

func TestOtherFailuresBlameNoTransaction(t *testing.T) {
	t.Parallel()
	slow := map[string]string{
		"sqlite":   "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT MAX(i) FROM n)",
		"postgres": "(SELECT 1 FROM pg_sleep(1))",
		"mysql":    "SLEEP(1)",
	}
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		for _, size := range []int{0, 1, 2} {
			s, _ := onPool(t, d, size)
			hungUp, hangUp := context.WithCancel(t.Context())
			hangUp()
			for _, call := range []storeCall{put, list, createOne} {
				err := call(hungUp, s)
				require.ErrorIs(t, err, context.Canceled)
				require.NotContains(t, err.Error(), blamesTransaction)
			}
		}

		db, recorder := d.Record(t)
		recorder.Rewrite = func(query string) string {
			return "SELECT " + slow[d.Name] + " UNION ALL SELECT 1 FROM (" + query + ") AS q"
		}
		for cause, ending := range endings {
			err := list(ending(t), sqlstore.New(db, d.Dialect))
			require.ErrorIs(t, err, cause)
			require.NotContains(t, err.Error(), blamesTransaction)
		}
	})
}
