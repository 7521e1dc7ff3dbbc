package sqlstore_test

import (
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// plan returns the statement's plan as text.
func plan(t *testing.T, d testdb.Database, db *sql.DB, s testdb.Statement) string {
	t.Helper()
	explain := map[sqlstore.Dialect]string{sqlstore.SQLite: "EXPLAIN QUERY PLAN ", sqlstore.Postgres: "EXPLAIN ", sqlstore.MySQL: "EXPLAIN FORMAT=JSON "}
	rows, err := db.QueryContext(t.Context(), explain[d.Dialect]+regexp.MustCompile(`/\*M!.*?\*/`).ReplaceAllString(s.SQL, ""), s.Args...)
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
	// Oracle's MySQL describes the table that an INSERT fills as if it were scanned.
	return regexp.MustCompile(`"insert": true,[^}]*`).ReplaceAllString(text, "")
}

func useEveryMethod(t *testing.T, s *sqlstore.Store) {
	t.Helper()
	ctx, c := t.Context(), credential("ada")
	require.NoError(t, s.Create(ctx, credential("ada"), 10))
	require.NoError(t, s.Create(ctx, c, 10))
	require.NoError(t, s.Update(ctx, c))
	require.ErrorIs(t, s.Update(ctx, c), store.ErrConflict)
	require.NoError(t, s.Put(ctx, key(1), []byte("v"), time.Now().Add(time.Hour)))
	for range 2 {
		_, err := s.Claim(ctx, key(2), []byte("v"), time.Now().Add(-time.Hour))
		require.NoError(t, err)
	}
	_, listErr := s.List(ctx, "ada")
	_, findErr := s.Find(ctx, c.CredentialID)
	_, removedErr := s.Removed(ctx, "app.example", c.CredentialID, c.UserHandle)
	_, takeErr := s.Take(ctx, key(1))
	require.NoError(t, errors.Join(listErr, findErr, removedErr, takeErr, s.Delete(ctx, "ada", c.ID, true)))
}

func TestEveryQueryUsesAnIndex(t *testing.T) {
	fullScan := regexp.MustCompile(`SCAN passkeys|Seq Scan|"table_name": "passkeys_\w+",\s+"access_type": "(ALL|index)"`)
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		d.Store(t)
		db := d.WithClassicPlans(t).Open(t)
		var credentials, challenges []string
		for i := range 5000 {
			credentials = append(credentials, fmt.Sprintf("('%d', '%[1]d', '', '%[1]d', '', 0, 0, 0, FALSE, FALSE, FALSE, '', '', '', FALSE, FALSE, '', '', 0)", i))
			challenges = append(challenges, fmt.Sprintf("('%d', '', %d)", i, min(i/2, 1)<<60+i))
		}
		exec(t, db, `INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count,
			user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at)
			VALUES `+strings.Join(credentials, ", "))
		exec(t, db, "INSERT INTO passkeys_challenges (id, value, expires_at) VALUES "+strings.Join(challenges, ", "))
		exec(t, db, "INSERT INTO passkeys_removals SELECT id, expires_at FROM passkeys_challenges")
		if d.Dialect == sqlstore.Postgres {
			exec(t, db, "ANALYZE passkeys_credentials, passkeys_challenges, passkeys_removals")
		}

		require.Regexp(t, fullScan, plan(t, d, db, testdb.Statement{SQL: "SELECT id FROM passkeys_credentials WHERE name = '7'"}), "a scan would be noticed")
		recorded, recorder := d.Record(t)
		useEveryMethod(t, sqlstore.New(recorded, d.Dialect))
		oracles := d.IsOracles(t) // It refuses RETURNING, and the statements that the store then makes are checked.
		seen := slices.DeleteFunc(recorder.Drain(), func(s testdb.Statement) bool {
			return !strings.Contains(s.SQL, "WHERE") || oracles && strings.Contains(s.SQL, "RETURNING")
		})
		require.GreaterOrEqual(t, len(seen), 10)
		for _, statement := range seen {
			require.NotRegexp(t, fullScan, plan(t, d, db, statement), statement.SQL)
		}
	})
}
