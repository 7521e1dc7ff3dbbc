package recipes_test

import (
	"database/sql"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/tests/testdb"
)

// recipe returns the manual's statements for d: a join, and those that make the trigger.
func recipe(t *testing.T, d testdb.Database) (join string, trigger []string) {
	t.Helper()
	title := map[string]string{"sqlite": "SQLite", "postgres": "PostgreSQL", "mysql": "MySQL and MariaDB"}[d.Name]
	block := regexp.MustCompile("(?s)```sql\n-- " + title + "\n(.*?);\n```").FindStringSubmatch(manual(t))
	require.NotNil(t, block, title)
	statements := strings.Split(block[1], ";\n\n")
	return statements[0], statements[1:]
}

// lastColumn returns that column of each row.
func lastColumn(t *testing.T, db *sql.DB, query string) (values []string) {
	t.Helper()
	rows, err := db.QueryContext(t.Context(), query)
	require.NoError(t, err, query)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(t, err)
	var value string
	targets := make([]any, len(columns))
	for i := range targets {
		targets[i] = &value
	}
	for rows.Next() {
		require.NoError(t, rows.Scan(targets...))
		values = append(values, value)
	}
	require.NoError(t, rows.Err())
	return values
}

// searchesByUser reports whether the statement's plan looks rows up in the index on user_id.
func searchesByUser(t *testing.T, d testdb.Database, db *sql.DB, statement string) bool {
	t.Helper()
	explain := map[string]string{"sqlite": "EXPLAIN QUERY PLAN ", "postgres": "EXPLAIN ", "mysql": "EXPLAIN FORMAT=JSON "}[d.Name]
	plan := strings.Join(lastColumn(t, db, explain+statement), "\n")
	return regexp.MustCompile(`passkeys_credentials_user \(user_id=\?\)|Index Cond: \(user_id =|` +
		`"access_type": "(ref|range)",\s+"possible_keys": \[[^]]*\],\s+"key": "passkeys_credentials_user"`).MatchString(plan)
}

// crowd adds enough passkeys for a planner to prefer an index.
func crowd(t *testing.T, d testdb.Database, db *sql.DB) {
	t.Helper()
	var rows []string
	for i := range 2000 {
		rows = append(rows, fmt.Sprintf("('x%d', 'x%[1]d', '', 'x%[1]d', '', 0, 0, 0, FALSE, FALSE, FALSE, '', '', '', FALSE, FALSE, '', '', 0)", i))
	}
	exec(t, db, `INSERT INTO passkeys_credentials (id, user_id, user_handle, credential_id, public_key, created_at, revision, sign_count,
		user_verified, backup_eligible, backup_state, aaguid, transports, attestation_format, attested, device_bound_only, name, nickname, updated_at)
		VALUES `+strings.Join(rows, ", "))
	switch d.Name {
	case "postgres":
		exec(t, db, "ANALYZE passkeys_credentials, users")
	case "mysql":
		exec(t, db, "ANALYZE TABLE passkeys_credentials, users")
	}
}

func TestJoinAndCascade(t *testing.T) {
	for _, c := range []struct {
		column, id, other string
		alike             []string // other users, whom a loose comparison would take for id
	}{
		{"BIGINT", "42", "420", []string{"042", "42 ", "42nd"}},
		{"VARCHAR(64)", "zoë", "ada", []string{"Zoë", "zoe", "zoë "}},
		{"UUID", "0f8fad5b-d9cb-469f-a165-70867728950e", "7c9e6679-7425-40de-944b-e07fc1f90ae7", nil},
	} {
		t.Run(c.column, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, d testdb.Database) {
				app, db := apptest.New(t, apptest.On(d.Store(t))), d.WithClassicPlans(t).Open(t)
				column := c.column
				if column == "UUID" && d.IsOracles(t) { // It has no such type.
					column = "CHAR(36)"
				}
				exec(t, db, "CREATE TABLE users (id "+column+" PRIMARY KEY)", "INSERT INTO users VALUES ('"+c.id+"'), ('"+c.other+"')")
				crowd(t, d, db)
				passkeys := []string{app.Enroll(c.id, nil).ID, app.Enroll(c.id, nil).ID}
				others := append([]string{c.other}, c.alike...)
				for _, user := range others {
					app.Enroll(user, nil)
				}
				join, trigger := recipe(t, d)
				id := "'" + c.id + "'"

				require.ElementsMatch(t, passkeys, lastColumn(t, db, join+" WHERE users.id = "+id))
				require.Len(t, lastColumn(t, db, join), 3)
				require.True(t, searchesByUser(t, d, db, join))
				require.False(t, searchesByUser(t, d, db, "SELECT id FROM passkeys_credentials WHERE name = 'x'"), "a scan would be noticed")

				exec(t, db, trigger...)
				body := regexp.MustCompile(`DELETE FROM [^;]+`).FindString(strings.Join(trigger, ";"))
				require.True(t, searchesByUser(t, d, db, strings.ReplaceAll(body, "OLD.id", id)))

				tx, err := db.BeginTx(t.Context(), nil)
				require.NoError(t, err)
				_, err = tx.ExecContext(t.Context(), "DELETE FROM users")
				require.NoError(t, err)
				require.NoError(t, tx.Rollback())
				require.Len(t, app.Stored(c.id), 2, "after a rollback")

				exec(t, db, "DELETE FROM users WHERE id = "+id)
				require.Empty(t, app.Stored(c.id))
				for _, user := range others {
					require.Len(t, app.Stored(user), 1, user)
				}
			})
		})
	}
}

func TestTheTriggerWithABinaryLog(t *testing.T) {
	const setting = "log_bin_trust_function_creators"
	require.Contains(t, manual(t), setting)
	d := testdb.PrivateMySQL(t, "--log-bin=binlog")
	root := d.Open(t)
	exec(t, root, "CREATE USER app@localhost", "GRANT ALL ON test.* TO app@localhost", "CREATE TABLE users (id BIGINT PRIMARY KEY)")
	d.DSN = strings.Replace(d.DSN, "root@", "app@", 1)
	app, db := apptest.New(t, apptest.On(d.Store(t))), d.Open(t)
	_, trigger := recipe(t, d)
	cascades := func() {
		app.Enroll("42", nil)
		exec(t, db, "INSERT INTO users VALUES (42)", "DELETE FROM users")
		require.Empty(t, app.Stored("42"))
	}

	_, err := db.ExecContext(t.Context(), trigger[0])
	require.ErrorContains(t, err, "Error 1419")

	exec(t, root, trigger...)
	cascades()
	exec(t, root, "DROP TRIGGER delete_passkeys", "SET GLOBAL "+setting+" = 1")
	exec(t, db, trigger...)
	cascades()
}

func TestTheTriggerWithBinaryIDs(t *testing.T) {
	const id, digits = "0f8fad5b-d9cb-469f-a165-70867728950e", "0f8fad5bd9cb469fa16570867728950e"
	d := testdb.New(t, "mysql")
	app, db := apptest.New(t, apptest.On(d.Store(t))), d.Open(t)
	exec(t, db, "CREATE TABLE users (id BINARY(16) PRIMARY KEY)")
	_, trigger := recipe(t, d)
	// survivors returns how many passkeys outlive a user whose ID in Go is userID.
	survivors := func(userID, trigger string) int {
		app.Enroll(userID, nil)
		exec(t, db, trigger, "INSERT INTO users VALUES (X'"+digits+"')", "DELETE FROM users", "DROP TRIGGER delete_passkeys")
		return len(app.Stored(userID))
	}
	require.Equal(t, 1, survivors(id, trigger[0]), "the trigger as it stands")

	asText := map[string]string{digits: "LOWER(HEX(OLD.id))"}
	if d.IsOracles(t) {
		asText[id] = "BIN_TO_UUID(OLD.id)"
	}
	for userID, expression := range asText {
		require.Contains(t, manual(t), "`"+expression+"`")
		require.Zero(t, survivors(userID, strings.Replace(trigger[0], "OLD.id", expression, 1)), expression)
	}
}
