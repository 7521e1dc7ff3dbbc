package sqlstore_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func undo(t *testing.T, db *sql.DB, statement string) {
	t.Helper()
	t.Cleanup(func() {
		_, err := db.ExecContext(context.Background(), statement)
		require.NoError(t, err)
	})
}

// withoutSuperuser returns a PostgreSQL database as a user whose rights are checked.
// An ordinary user will do as it is, because even an owner can lose its rights.
func withoutSuperuser(t *testing.T, d testdb.Database) (_ testdb.Database, user string) {
	t.Helper()
	db := d.Open(t)
	if count(t, db, "pg_roles WHERE rolname = current_user AND rolsuper") == 0 {
		return d, "CURRENT_USER"
	}
	user = "passkeys_test_" + strings.ToLower(rand.Text())
	exec(t, db, "CREATE ROLE "+user)
	undo(t, db, "DROP OWNED BY "+user+"; DROP ROLE "+user)
	return d.With("role", user), user
}

// useEverything makes each kind of statement that a store has.
func useEverything(t *testing.T, db *sql.DB, dialect sqlstore.Dialect) error {
	t.Helper()
	ctx, s, c := t.Context(), sqlstore.New(db, dialect), credential("ada")
	failure := func(_ any, err error) error { return err }
	return errors.Join(
		s.Create(ctx, c, 0), s.Update(ctx, c), s.Delete(ctx, c.UserID, c.ID, false),
		failure(s.Removed(ctx, "", c.CredentialID, c.UserHandle)),
		s.Put(ctx, c.ID, nil, time.Now().Add(time.Hour)), failure(s.Take(ctx, c.ID)),
		failure(s.Claim(ctx, c.ID, nil, time.Now().Add(time.Hour))),
	)
}

// The manual's grants are enough. Without any one of them, Migrate gives the grant
// exactly if the store would fail.
func TestGrants(t *testing.T) {
	page, err := os.ReadFile("../../docs/stores.md")
	require.NoError(t, err)
	grants := regexp.MustCompile(`(?m)^GRANT (.+) ON (\w+) TO app;$`).FindAllStringSubmatch(string(page), -1)
	require.Len(t, grants, 6)

	check := func(t *testing.T, owner, app testdb.Database, user string) {
		admin := owner.Open(t)
		for _, grant := range grants {
			exec(t, admin, strings.Replace(grant[0], "TO app", "TO "+user, 1))
		}
		require.NoError(t, tryMigrate(t, app))
		require.NoError(t, useEverything(t, app.Open(t), app.Dialect))

		for _, grant := range grants {
			for right := range strings.SplitSeq(grant[1], ", ") {
				table := grant[2]
				t.Run(right+" "+table, func(t *testing.T) {
					exec(t, admin, "INSERT INTO passkeys_removals VALUES ('"+rand.Text()+"', 1)") // for the sweep
					exec(t, admin, "REVOKE "+right+" ON "+table+" FROM "+user)
					undo(t, admin, "GRANT "+right+" ON "+table+" TO "+user)
					err := tryMigrate(t, app)
					onlyMigrateReads := table == "passkeys_schema" || table == "passkeys_steps" ||
						table == "passkeys_locks" && right == "SELECT" && owner.IsOracles(t) // Its upsert needs no right to read.
					if !onlyMigrateReads && useEverything(t, app.Open(t), app.Dialect) == nil {
						require.NoError(t, err, "no statement needs this right")
						return
					}
					fix := fixIn(t, err)
					require.Regexp(t, `^GRANT `+right+` ON \S+\.`+table+` TO \S+;$`, fix)
					exec(t, admin, fix)
					require.NoError(t, tryMigrate(t, app))
					require.NoError(t, useEverything(t, app.Open(t), app.Dialect))
				})
			}
		}

		t.Run("only the columns that change", func(t *testing.T) {
			exec(t, admin, "REVOKE UPDATE ON passkeys_challenges FROM "+user)
			exec(t, admin, "GRANT UPDATE (value) ON passkeys_challenges TO "+user)
			require.ErrorContains(t, tryMigrate(t, app), "GRANT UPDATE ON")
			exec(t, admin, "GRANT UPDATE (expires_at) ON passkeys_challenges TO "+user)
			if app.Dialect == sqlstore.MySQL { // whose upsert needs the right on every column that it inserts
				exec(t, admin, "GRANT UPDATE (id) ON passkeys_challenges TO "+user)
			}
			exec(t, admin, "REVOKE UPDATE ON passkeys_credentials FROM "+user)
			exec(t, admin, `GRANT UPDATE (revision, rp_id, discoverable, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports,
				attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at) ON passkeys_credentials TO `+user)
			require.NoError(t, tryMigrate(t, app))
			require.NoError(t, useEverything(t, app.Open(t), app.Dialect))
		})
		t.Run("every missing right at once", func(t *testing.T) {
			exec(t, admin, "REVOKE ALL ON passkeys_removals FROM "+user)
			exec(t, admin, "REVOKE ALL ON passkeys_steps FROM "+user)
			require.Regexp(t, `^GRANT SELECT ON \S+_steps TO \S+;\nGRANT SELECT, INSERT, UPDATE, DELETE ON \S+_removals TO \S+;$`, fixIn(t, tryMigrate(t, app)))
		})
	}

	t.Run("postgres", func(t *testing.T) {
		owner := testdb.New(t, "postgres")
		owner.Store(t)
		app, user := withoutSuperuser(t, owner)
		admin, schema := owner.Open(t), ""
		require.NoError(t, admin.QueryRowContext(t.Context(), "SELECT current_schema()").Scan(&schema))
		exec(t, admin, "GRANT USAGE ON SCHEMA "+schema+" TO "+user)
		exec(t, admin, "REVOKE ALL ON ALL TABLES IN SCHEMA "+schema+" FROM "+user)
		check(t, owner, app, user)
	})
	t.Run("mysql", func(t *testing.T) {
		owner := testdb.PrivateMySQL(t) // the shared server's account may not make users
		owner.Store(t)
		exec(t, owner.Open(t), "DELETE FROM mysql.db") // or everybody has every right in the database "test"
		exec(t, owner.Open(t), "FLUSH PRIVILEGES")
		exec(t, owner.Open(t), "CREATE USER app@localhost")
		app := owner
		app.DSN = strings.Replace(owner.DSN, "root@", "app@", 1) + "?sql_safe_updates=1"
		check(t, owner, app, "app@localhost")
	})
}
