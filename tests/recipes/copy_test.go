package recipes_test

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/tests/testdb"
)

// A copier is a host's backup tool. Its zero value follows the manual.
type copier struct{ keepsSeq, writesNull bool }

type row map[string]any

func (c copier) dump(t *testing.T, db *sql.DB, table string) (all []row) {
	t.Helper()
	rows, err := db.QueryContext(t.Context(), "SELECT * FROM "+table+" ORDER BY 1")
	require.NoError(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(t, err)
	for rows.Next() {
		values := make([]any, len(columns))
		for i := range values {
			values[i] = new(any)
		}
		require.NoError(t, rows.Scan(values...))
		r := row{}
		for i, column := range columns {
			r[column] = *values[i].(*any)
			if blob, ok := r[column].([]byte); ok && len(blob) == 0 {
				r[column] = map[bool]any{false: []byte{}, true: nil}[c.writesNull]
			}
		}
		if !c.keepsSeq {
			delete(r, "seq")
		}
		all = append(all, r)
	}
	require.NoError(t, rows.Err())
	return all
}

// insert adds rows to a table on PostgreSQL.
func insert(ctx context.Context, db *sql.DB, table string, rows []row) error {
	booleans := []string{"user_verified", "backup_eligible", "backup_state", "attested", "device_bound_only", "discoverable"}
	for _, r := range rows {
		var columns, marks []string
		var values []any
		for column, value := range r {
			if n, ok := value.(int64); ok && slices.Contains(booleans, column) {
				value = n != 0
			}
			columns, marks, values = append(columns, column), append(marks, fmt.Sprint("$", len(marks)+1)), append(values, value)
		}
		statement := fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", table, strings.Join(columns, ", "), strings.Join(marks, ", "))
		if _, err := db.ExecContext(ctx, statement, values...); err != nil {
			return err
		}
	}
	return nil
}

func TestCopyingEveryTable(t *testing.T) {
	ctx, from, to := t.Context(), testdb.New(t, "sqlite"), testdb.New(t, "postgres")
	before, source, target := apptest.New(t, apptest.On(from.Store(t))).WithSignIn(), from.Open(t), to.Open(t)
	passkey, second := &myaccounttest.Authenticator{SignCount: 1}, &myaccounttest.Authenticator{NoUserVerification: true}
	for _, key := range []*myaccounttest.Authenticator{passkey, second, nil} {
		before.Enroll("ada", key)
	}
	before.SignsIn(before.Attempt(signin.DefaultPrefix, passkey))
	removed := before.Stored("ada")[2]
	require.NoError(t, before.Client("ada").Delete(ctx, removed.ID))
	_, service := serve(t, from, apptest.Origin)
	token, err := service.Invite(ctx, passkeys.User{ID: "bob"}, time.Hour)
	require.NoError(t, err)

	var copied []string
	listed := regexp.MustCompile("(?m)^\\| `(passkeys_\\w+)` \\| (Yes|No) ").FindAllStringSubmatch(manual(t), -1)
	require.Len(t, listed, number(t, source, "SELECT COUNT(*) FROM sqlite_master WHERE type = 'table'"))
	for _, table := range listed {
		if table[2] == "Yes" {
			copied = append(copied, table[1])
		}
	}
	backUp := func(db *sql.DB) map[string][]row {
		backup := map[string][]row{}
		for _, table := range copied {
			backup[table] = copier{}.dump(t, db, table)
		}
		return backup
	}
	restore := func(backup map[string][]row) {
		for table, rows := range backup {
			exec(t, target, "DELETE FROM "+table)
			require.NoError(t, insert(ctx, target, table, rows))
		}
	}

	// Each warning has a cause.
	try := func(c copier, table string) error { return insert(ctx, target, table, c.dump(t, source, table)) }
	require.ErrorContains(t, try(copier{}, "passkeys_credentials"), "does not exist")
	to.Store(t)
	require.ErrorContains(t, try(copier{}, "passkeys_schema"), "duplicate key")
	require.ErrorContains(t, try(copier{}, "passkeys_steps"), "duplicate key")
	require.ErrorContains(t, try(copier{keepsSeq: true}, "passkeys_credentials"), `column "seq"`)
	require.ErrorContains(t, try(copier{writesNull: true}, "passkeys_credentials"), "not-null")

	restore(backUp(source))
	backup := backUp(target)
	for range 2 { // after the move, and after a restore that undoes the first round
		after, _ := serve(t, to, apptest.Origin)
		require.Equal(t, before.Stored("ada"), after.Stored("ada"))
		require.NoError(t, after.Client("").SignIn(ctx, passkey))
		second.NoUserVerification = false
		require.ErrorContains(t, after.Client("").SignIn(ctx, second), "second factor")
		require.NoError(t, after.Account.Import(ctx, removed, myaccount.AsPasskey))
		require.Len(t, after.Stored("ada"), 2)
		require.NoError(t, after.Client("").FollowLink(ctx, &myaccounttest.Authenticator{}, token))
		require.NoError(t, after.Account.DeleteAll(ctx, "ada"))
		restore(backup)
	}
}
