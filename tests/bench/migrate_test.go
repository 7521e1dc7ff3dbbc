package bench_test

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// BenchmarkMigrate upgrades a million passkeys from the first schema, and then fills
// in their RP ID. Run it with -benchtime 1x.
func BenchmarkMigrate(b *testing.B) {
	for _, database := range []string{"sqlite", "postgres", "mysql"} {
		b.Run("db="+database, func(b *testing.B) {
			d := testdb.New(b, database)
			db := d.Open(b)
			exec := func(statement string) {
				_, err := db.Exec(statement)
				require.NoError(b, err)
			}
			script, err := fs.ReadFile(d.Dialect.Schema(), "0001_init.up.sql")
			require.NoError(b, err)
			for statement := range strings.SplitSeq(strings.TrimSuffix(string(script), ";\n"), ";\n") {
				exec(statement)
			}
			id := map[string]string{"sqlite": "CAST(n AS BLOB)", "postgres": "convert_to(n::text, 'UTF8')", "mysql": "n"}[database]
			exec("CREATE TABLE digits (d INTEGER)")
			exec("INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)")
			exec(fmt.Sprintf(`INSERT INTO passkeys_credentials (id, user_id, credential_id, user_handle, public_key, created_at, revision, sign_count,
				user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at)
				SELECT %s, %[1]s, %[1]s, '%s', '%s', 0, 0, 0, TRUE, TRUE, TRUE, '0123456789abcdef', 'internal,hybrid', 'none', FALSE, FALSE, 'Passkey', '', 0
				FROM (SELECT 1000000 + a.d + 10*b.d + 100*c.d + 1000*d.d + 10000*e.d + 100000*f.d AS n
				FROM digits a, digits b, digits c, digits d, digits e, digits f) AS numbers ORDER BY n`, id, strings.Repeat("h", 32), strings.Repeat("k", 77)))

			b.ResetTimer()
			require.NoError(b, sqlstore.New(db, d.Dialect).Migrate(b.Context()))
			b.StopTimer()
			began := time.Now()
			exec("UPDATE passkeys_credentials SET rp_id = 'app.example', revision = revision + 1 WHERE rp_id IS NULL")
			b.ReportMetric(time.Since(began).Seconds(), "fill-s")
		})
	}
}

// BenchmarkImport imports one old passkey after another, each of another user.
func BenchmarkImport(b *testing.B) {
	for _, database := range []string{"sqlite", "postgres", "mysql"} {
		b.Run("db="+database, func(b *testing.B) {
			app := apptest.New(b, apptest.On(testdb.New(b, database).Store(b)))
			app.Enroll("ada", nil)
			publicKey := app.Stored("ada")[0].PublicKey
			for b.Loop() {
				id := rand.Text()
				old := store.Credential{UserID: id, UserHandle: []byte(id), CredentialID: []byte(id), PublicKey: publicKey}
				require.NoError(b, app.Account.Import(b.Context(), old, myaccount.AsPasskey))
			}
		})
	}
}
