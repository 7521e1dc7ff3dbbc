package sqlstore_test

import (
	"database/sql"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/releases"
	"github.com/passkeys/passkeys/tests/testdb"
)

const allTables = "challenges credentials locks removals schema steps"

// twoSchemas is a PostgreSQL database whose search_path is "front, back".
type twoSchemas struct {
	testdb.Database
	onlyFront, onlyBack testdb.Database
	front, back         string // quoted
	admin               *sql.DB
}

func newTwoSchemas(t *testing.T) twoSchemas {
	t.Helper()
	d := testdb.New(t, "postgres")
	p := twoSchemas{admin: d.Open(t)}
	require.NoError(t, p.admin.QueryRowContext(t.Context(), "SELECT current_schema()").Scan(&p.back))
	p.front = pgx.Identifier{`A "b"; ` + p.back}.Sanitize()
	exec(t, p.admin, "CREATE SCHEMA "+p.front)
	undo(t, p.admin, "DROP SCHEMA "+p.front+" CASCADE")
	onPath := func(path string) testdb.Database {
		with := d
		with.DSN = strings.Replace(d.DSN, "search_path=", "application_name=", 1)
		return with.With("search_path", path)
	}
	p.Database, p.onlyFront, p.onlyBack = onPath(p.front+","+p.back), onPath(p.front), d
	return p
}

func (p twoSchemas) tables(t *testing.T, schema string) (names string) {
	t.Helper()
	require.NoError(t, p.admin.QueryRowContext(t.Context(), `SELECT COALESCE(string_agg(substr(relname, 10), ' ' ORDER BY relname), '')
		FROM pg_class WHERE relkind = 'r' AND relnamespace = $1::text::regnamespace`, schema).Scan(&names))
	return names
}

func tryMigrate(t *testing.T, d testdb.Database) error {
	t.Helper()
	db := d.Open(t)
	defer db.Close()
	return sqlstore.New(db, d.Dialect).Migrate(t.Context())
}

// fixIn returns the SQL that ends an error.
func fixIn(t *testing.T, err error) string {
	t.Helper()
	require.ErrorContains(t, err, "run:\n")
	_, fix, _ := strings.Cut(err.Error(), "run:\n")
	return fix
}

func TestSearchPathAcrossReleases(t *testing.T) {
	first, second := releases.All()[0].Build(t, "testdata/released"), releases.All()[1].Build(t, "testdata/released")
	enroll := func(t *testing.T, release string, d testdb.Database) *myaccounttest.Authenticator {
		key := &myaccounttest.Authenticator{}
		_, err := startReleased(t, release, d).Enroll(t.Context(), key)
		require.NoError(t, err)
		return key
	}
	// The second release's first start leaves stray tables in front only if its prepared
	// statements keep their plans. Any other test that makes a schema can spoil that.
	startAstray := func(t *testing.T, p twoSchemas) *myaccounttest.Client {
		for range 20 {
			if running := startReleased(t, second, p.Database); p.tables(t, p.front) == "removals schema steps" {
				return running
			}
			exec(t, p.admin, "DROP SCHEMA "+p.front+" CASCADE; CREATE SCHEMA "+p.front)
		}
		t.Fatal("the second release never left stray tables in front")
		return nil
	}
	allServe := func(t *testing.T, d testdb.Database, keys ...*myaccounttest.Authenticator) {
		for _, client := range []*myaccounttest.Client{
			apptest.New(t, apptest.On(d.Store(t))).WithSignIn().Client("ada"),
			startReleased(t, second, d), startReleased(t, second, d), startReleased(t, first, d),
		} {
			listed, err := client.List(t.Context())
			require.NoError(t, err)
			require.Len(t, listed, len(keys))
			for _, key := range keys {
				require.NoError(t, client.SignIn(t.Context(), key))
			}
		}
		require.NoError(t, tryMigrate(t, d))
	}

	t.Run("an upgrade", func(t *testing.T) {
		for _, mode := range []string{"cache_statement", "exec"} {
			p := newTwoSchemas(t)
			key := enroll(t, first, p.onlyBack)
			require.NoError(t, tryMigrate(t, p.With("default_query_exec_mode", mode)))
			require.Empty(t, p.tables(t, p.front))
			require.Equal(t, allTables, p.tables(t, p.back))
			allServe(t, p.Database, key)
		}
	})

	t.Run("stray tables in front", func(t *testing.T) {
		p := newTwoSchemas(t)
		key := enroll(t, first, p.onlyBack)
		running := startAstray(t, p)
		removed, err := running.Enroll(t.Context(), &myaccounttest.Authenticator{})
		require.NoError(t, err)
		require.NoError(t, running.Delete(t.Context(), removed.ID))
		require.Equal(t, "removals schema steps", p.tables(t, p.front))

		var replicas sync.WaitGroup
		for range 3 {
			replicas.Go(func() { assert.NoError(t, tryMigrate(t, p.Database)) })
		}
		replicas.Wait()
		require.Empty(t, p.tables(t, p.front))
		require.Equal(t, 1, count(t, p.admin, "passkeys_removals"))
		require.NoError(t, running.SignIn(t.Context(), key))
		allServe(t, p.Database, key)
	})

	for name, hide := range map[string]func(*testing.T, twoSchemas){
		"a second start": func(t *testing.T, p twoSchemas) {
			startReleased(t, second, p.Database)
			startReleased(t, second, p.Database)
		},
		"a rollback": func(t *testing.T, p twoSchemas) {
			startReleased(t, second, p.Database)
			startReleased(t, first, p.Database)
		},
		"one start without prepared statements": func(t *testing.T, p twoSchemas) {
			startReleased(t, second, p.With("default_query_exec_mode", "exec"))
		},
		"two starts around one on another path": func(t *testing.T, p twoSchemas) {
			startAstray(t, p)
			startReleased(t, second, p.onlyBack)
			startReleased(t, second, p.Database)
		},
	} {
		t.Run("hidden by "+name, func(t *testing.T) {
			for inFront := range 2 {
				t.Run([]string{"none in front", "passkeys in both"}[inFront], func(t *testing.T) {
					p := newTwoSchemas(t)
					keys := []*myaccounttest.Authenticator{enroll(t, first, p.onlyBack)}
					hide(t, p)
					if inFront > 0 {
						keys = append(keys, enroll(t, first, p.Database))
					}
					behind := p.tables(t, p.back)
					fix := fixIn(t, tryMigrate(t, p.Database))
					require.Equal(t, []string{allTables, behind}, []string{p.tables(t, p.front), p.tables(t, p.back)})
					require.Equal(t, inFront, count(t, p.admin, p.front+".passkeys_credentials"))

					exec(t, p.admin, fix)
					require.Equal(t, []string{"credentials_split", allTables}, []string{p.tables(t, p.front), p.tables(t, p.back)})
					allServe(t, p.Database, keys...)
				})
			}
		})
	}

	t.Run("a passkey that was copied by hand", func(t *testing.T) {
		p := newTwoSchemas(t)
		keys := []*myaccounttest.Authenticator{enroll(t, first, p.onlyBack), enroll(t, first, p.onlyBack)}
		startReleased(t, second, p.Database)
		startReleased(t, second, p.Database)
		exec(t, p.admin, "INSERT INTO "+p.front+".passkeys_credentials OVERRIDING SYSTEM VALUE SELECT * FROM passkeys_credentials LIMIT 1")
		exec(t, p.admin, fixIn(t, tryMigrate(t, p.Database)))
		require.Equal(t, 1, count(t, p.admin, p.front+".passkeys_credentials_split"))
		allServe(t, p.Database, keys...)
	})

	for name, releases := range map[string][2]string{"first": {first, first}, "second": {second, second}, "either": {first, second}} {
		t.Run("tenants of the "+name+" release", func(t *testing.T) {
			p := newTwoSchemas(t)
			tenant, shared := enroll(t, releases[0], p.onlyFront), enroll(t, releases[1], p.onlyBack)
			allServe(t, p.Database, tenant)
			allServe(t, p.onlyBack, shared)
		})
	}

	t.Run("a tenant that looks like a split", func(t *testing.T) {
		p := newTwoSchemas(t)
		tenant := enroll(t, second, p.onlyFront)
		enroll(t, first, p.onlyBack)
		mark := "COMMENT ON TABLE " + p.front + ".passkeys_credentials IS 'separate';"
		require.ErrorContains(t, tryMigrate(t, p.Database), mark)
		exec(t, p.admin, mark)
		allServe(t, p.Database, tenant)
	})
}

func TestSearchPathWithFewRights(t *testing.T) {
	// setUp leaves the first release's tables behind, owned by a user whose rights are checked.
	setUp := func(t *testing.T) (p twoSchemas, user string) {
		p = newTwoSchemas(t)
		p.Database, user = withoutSuperuser(t, p.Database)
		exec(t, p.admin, "GRANT ALL ON SCHEMA "+p.front+", "+p.back+" TO "+user)
		db := p.Open(t)
		db.SetMaxOpenConns(1)
		exec(t, db, "SET search_path = "+p.back)
		load(t, db, "v1/postgres.sql")
		return p, user
	}
	requireWhole := func(t *testing.T, p twoSchemas) {
		requireWorks(t, p.Store(t))
		require.Equal(t, []string{"", allTables}, []string{p.tables(t, p.front), p.tables(t, p.back)})
		require.Equal(t, 3, count(t, p.admin, "passkeys_credentials"))
	}

	t.Run("no CREATE in front", func(t *testing.T) {
		p, user := setUp(t)
		exec(t, p.admin, "REVOKE CREATE ON SCHEMA "+p.front+" FROM "+user)
		requireWhole(t, p)
	})
	t.Run("no CREATE behind", func(t *testing.T) {
		p, user := setUp(t)
		exec(t, p.admin, "REVOKE CREATE ON SCHEMA "+p.back+" FROM "+user)
		fix := fixIn(t, tryMigrate(t, p.Database))
		require.Empty(t, p.tables(t, p.front))
		exec(t, p.admin, fix)
		requireWhole(t, p)
	})
	t.Run("no right to move stray tables", func(t *testing.T) {
		p, user := setUp(t)
		db := p.Open(t)
		exec(t, db, "CREATE TABLE passkeys_schema (version INTEGER NOT NULL PRIMARY KEY)")
		load(t, db, "v2/postgres.sql")
		exec(t, p.admin, "REVOKE CREATE ON SCHEMA "+p.back+" FROM "+user)
		fix := fixIn(t, tryMigrate(t, p.Database))
		require.Equal(t, "removals schema steps", p.tables(t, p.front))
		// The tests' administrator may be that same user.
		exec(t, p.admin, "GRANT CREATE ON SCHEMA "+p.back+" TO "+user)
		exec(t, p.admin, fix)
		exec(t, p.admin, "REVOKE CREATE ON SCHEMA "+p.back+" FROM "+user)
		requireWhole(t, p)
	})
}

func TestMigrateLeavesTheSearchPathAlone(t *testing.T) {
	p := newTwoSchemas(t)
	load(t, p.onlyBack.Open(t), "v1/postgres.sql")
	db := p.Open(t)
	db.SetMaxOpenConns(1)
	require.NoError(t, sqlstore.New(db, p.Dialect).Migrate(t.Context()))
	exec(t, db, "CREATE TABLE passkeys_of_the_app ()")
	require.Equal(t, "of_the_app", p.tables(t, p.front))
}
