package sqlstore_test

import (
	"context"
	"database/sql"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func statements(t *testing.T, files fs.FS, name string) []string {
	t.Helper()
	script, err := fs.ReadFile(files, name)
	require.NoError(t, err)
	return strings.Split(strings.TrimSuffix(strings.TrimSpace(string(script)), ";"), ";\n")
}

func requireWorks(t *testing.T, s *sqlstore.Store) {
	t.Helper()
	require.NoError(t, s.Create(t.Context(), credential("ada"), 0))
	require.NoError(t, s.Put(t.Context(), key(9), []byte("v"), time.Now().Add(time.Minute)))
}

func TestReplicasMigrateAtOnce(t *testing.T) {
	for round := range 4 {
		testdb.Each(t, func(t *testing.T, d testdb.Database) {
			if round%2 == 1 {
				for _, statement := range statements(t, d.Dialect.Schema(), "0001_init.up.sql") {
					exec(t, d.Open(t), statement)
				}
			}
			var wg sync.WaitGroup
			for range 6 {
				s := sqlstore.New(d.Open(t), d.Dialect)
				wg.Go(func() {
					assert.NoError(t, s.Migrate(t.Context()))
					assert.NoError(t, s.Create(t.Context(), credential("ada"), 0))
					assert.NoError(t, s.Migrate(t.Context()))
				})
			}
			wg.Wait()
			db := d.Open(t)
			require.Equal(t, 6, count(t, db, "passkeys_credentials"))
			require.Equal(t, 1, count(t, db, "passkeys_schema"))
		})
	}
}

func TestMigrateFinishesAfterAnyStatement(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		all := slices.Concat(statements(t, d.Dialect.Schema(), "0001_init.up.sql"), statements(t, d.Dialect.Schema(), "0002_sites.up.sql"))
		db := d.Open(t)
		s := sqlstore.New(db, d.Dialect)
		for done := range len(all) + 1 {
			for _, statement := range all[:done] {
				exec(t, db, statement)
			}
			if done == len(all) {
				requireWorks(t, s) // as after a host's own migration tool
			}
			require.NoError(t, s.Migrate(t.Context()))
			requireWorks(t, s)
			for _, table := range []string{"credentials", "challenges", "locks", "schema", "removals", "steps"} {
				exec(t, db, "DROP TABLE passkeys_"+table)
			}
		}
	})
}

func TestAbandonedMigrationHoldsNoLock(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		abandoned := sqlstore.New(d.Open(t), d.Dialect)
		for timeout := 50 * time.Microsecond; ; timeout += timeout / 3 {
			ctx, cancel := context.WithTimeout(t.Context(), timeout)
			err := abandoned.Migrate(ctx)
			cancel()
			if err == nil {
				break
			}
			require.Less(t, timeout, time.Minute, err)
		}
		requireWorks(t, d.Store(t))
	})
}

func TestNewerSchemaIsReported(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s, db := d.Store(t), d.Open(t)
		requireWorks(t, s)
		exec(t, db, "INSERT INTO passkeys_schema (version) VALUES (999)")
		err := s.Migrate(t.Context())
		require.ErrorIs(t, err, sqlstore.ErrSchemaTooNew)
		require.ErrorContains(t, err, "version 999")
		require.Equal(t, 1, count(t, db, "passkeys_credentials"))
	})
}

func TestHostTablesStayApart(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		db, tables := d.Open(t), []string{"credentials", "challenges", "passkeys", "schema_migrations"}
		for _, table := range tables {
			exec(t, db, "CREATE TABLE "+table+" (version INTEGER)")
			exec(t, db, "INSERT INTO "+table+" VALUES (999)")
		}
		requireWorks(t, d.Store(t))
		for _, table := range tables {
			require.Equal(t, 1, count(t, db, table))
		}
	})
}

func TestForgottenMigrateIsInTheLog(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		app := apptest.New(t, apptest.On(sqlstore.New(d.Open(t), d.Dialect)))
		w := app.Do("GET", myaccount.DefaultPrefix, nil)
		require.Equal(t, 500, w.Code)
		require.NotContains(t, w.Body.String(), "passkeys_")
		require.Contains(t, app.Log(), "call Store.Migrate")
	})
}

func load(t *testing.T, db *sql.DB, fixture string) {
	t.Helper()
	for _, statement := range statements(t, os.DirFS("../../store/sqlstore/testdata"), fixture) {
		exec(t, db, statement)
	}
}

func TestEveryVersionOpensWhole(t *testing.T) {
	created := time.Date(2026, 3, 2, 9, 15, 4, 123456000, time.UTC)
	want := []store.Credential{{
		ID: "fwfFixture0000000002", UserID: "adá ", UserHandle: []byte("handle"), CredentialID: []byte("\x00\xffcredential"),
		PublicKey: []byte("cose key"), SignCount: math.MaxUint32, UserVerified: true, BackupState: true, DeviceBoundOnly: true,
		AAGUID: store.AAGUID{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, Transports: []string{"usb", "nfc"},
		AttestationFormat: "packed", Name: "YubiKey 5", Nickname: "Work 🔑", Revision: 7, CreatedAt: created,
		UpdatedAt: time.Date(2026, 3, 2, 9, 15, 5, 0, time.UTC), LastUsedAt: time.Date(2026, 3, 2, 9, 15, 6, 1000, time.UTC),
	}, {
		ID: "fwfFixture0000000001", UserID: "adá ", UserHandle: []byte("h"), CredentialID: []byte{1}, PublicKey: []byte("k"),
		BackupEligible: true, Attested: true, AttestationFormat: "none", CreatedAt: created, UpdatedAt: created,
	}}
	opens := func(t *testing.T, d testdb.Database, want []store.Credential) *sqlstore.Store {
		s := d.Store(t)
		got, err := s.List(t.Context(), "adá ")
		require.NoError(t, err)
		require.Equal(t, want, got)
		value, err := s.Take(t.Context(), key(1))
		require.NoError(t, err)
		require.Equal(t, []byte{1, 0, 255}, value)
		requireWorks(t, s)
		return s
	}
	t.Run("v1", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, d testdb.Database) {
			load(t, d.Open(t), "v1/"+d.Name+".sql")
			opens(t, d, want)
		})
	})
	t.Run("v2", func(t *testing.T) {
		want := slices.Clone(want)
		want[0].RPID, want[0].Discoverable = "app.example", new(false)
		testdb.Each(t, func(t *testing.T, d testdb.Database) {
			load(t, d.Open(t), "v1/"+d.Name+".sql")
			load(t, d.Open(t), "v2/"+d.Name+".sql")
			removed, err := opens(t, d, want).Removed(t.Context(), "app.example", []byte("removed"), []byte("handle"))
			require.NoError(t, err)
			require.True(t, removed)
		})
	})
}

func TestALaterAdditiveStepShutsNobodyOut(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		d.Store(t)
		exec(t, d.Open(t), "INSERT INTO passkeys_steps (version) VALUES (999)")
		requireWorks(t, d.Store(t))
	})
}

func TestForgottenUpgradeIsInTheError(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		load(t, d.Open(t), "v1/"+d.Name+".sql")
		s := sqlstore.New(d.Open(t), d.Dialect)
		_, err := s.List(t.Context(), "ada")
		require.ErrorContains(t, err, "call Store.Migrate")
		require.ErrorContains(t, s.Create(t.Context(), credential("ada"), 0), "call Store.Migrate")
	})
}

// While a change waits for its table, every later reader waits behind it.
func TestUpgradeGivesWayToALongTransaction(t *testing.T) {
	onServers(t, func(t *testing.T, d testdb.Database) {
		setting := map[string]struct{ set, holds string }{
			"postgres": {"SET lock_timeout = '777s'", "current_setting('lock_timeout') = '777s'"},
			"mysql":    {"SET lock_wait_timeout = 777", "@@lock_wait_timeout = 777"},
		}[d.Name]
		db := d.Open(t)
		db.SetMaxOpenConns(1)
		load(t, db, "v1/"+d.Name+".sql")
		exec(t, db, setting.set)
		requireTheAppsTimeout := func() { require.Equal(t, 1, count(t, db, "(SELECT 1) AS one WHERE "+setting.holds)) }
		s := sqlstore.New(db, d.Dialect)

		backup := hold(t, d, "SELECT COUNT(*) FROM passkeys_credentials")
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		err := s.Migrate(ctx)
		require.NoError(t, backup.Rollback())
		require.ErrorContains(t, err, "a long transaction")
		requireTheAppsTimeout()

		require.NoError(t, s.Migrate(t.Context()))
		requireTheAppsTimeout()
		requireWorks(t, s)
	})
}

func TestMigrateAfterAnOlderBackupIsRestored(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		d.Store(t)
		db := d.Open(t)
		for _, table := range []string{"credentials", "challenges", "locks", "schema"} {
			exec(t, db, "DROP TABLE passkeys_"+table)
		}
		load(t, db, "v1/"+d.Name+".sql")
		requireWorks(t, d.Store(t))
	})
}
