package sqlstore_test

import (
	"database/sql"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/testdb"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// plan returns the query's plan as text, with every parameter set to '7'.
func plan(t *testing.T, d testdb.Database, db *sql.DB, query string) string {
	t.Helper()
	explain := map[sqlstore.Dialect]string{sqlstore.SQLite: "EXPLAIN QUERY PLAN ", sqlstore.Postgres: "EXPLAIN ", sqlstore.MySQL: "EXPLAIN FORMAT=JSON "}
	query = regexp.MustCompile(`SET revision[^;]*WHERE`).ReplaceAllString(query, "SET revision = 1 WHERE")
	rows, err := db.QueryContext(t.Context(), explain[d.Dialect]+strings.ReplaceAll(query, "?", "'7'"))
	require.NoError(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(t, err)
	var line, text string
	for rows.Next() {
		targets := []any{new(any), new(any), new(any), &line}
		require.NoError(t, rows.Scan(targets[len(targets)-len(columns):]...))
		text += line + "\n"
	}
	require.NoError(t, rows.Err())
	return text
}

func TestEveryQueryUsesAnIndex(t *testing.T) {
	fullScan := regexp.MustCompile(`SCAN passkeys|Seq Scan|"access_type": "(ALL|index)"`)
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		d.Store(t)
		db := d.Open(t)
		var credentials, challenges []string
		for i := range 5000 {
			credentials = append(credentials, fmt.Sprintf("('%d', '%[1]d', '', '%[1]d', '', 0, 0, 0, FALSE, FALSE, FALSE, '', '', '', FALSE, FALSE, '', '', 0)", i))
			challenges = append(challenges, fmt.Sprintf("('%d', '', %[1]d)", i))
		}
		exec(t, db, `INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count,
			user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at)
			VALUES `+strings.Join(credentials, ", "))
		exec(t, db, "INSERT INTO passkeys_challenges (id, value, expires_at) VALUES "+strings.Join(challenges, ", "))
		if d.Dialect == sqlstore.Postgres {
			exec(t, db, "ANALYZE passkeys_credentials, passkeys_challenges")
		}

		require.Regexp(t, fullScan, plan(t, d, db, "SELECT id FROM passkeys_credentials WHERE name = ?"), "a scan would be noticed")
		for _, query := range sqlstore.Queries {
			require.NotRegexp(t, fullScan, plan(t, d, db, query), query)
		}
	})
}
