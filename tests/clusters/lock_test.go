package clusters_test

import (
	"context"
	"database/sql"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

// This file checks, on a single server, what sqlstore does for the sake of Galera.

func credential(userID string) store.Credential {
	id := store.NewID()
	return store.Credential{ID: id, UserID: userID, UserHandle: []byte("handle"), CredentialID: []byte(id), PublicKey: []byte("key")}
}

func begin(t *testing.T, db *sql.DB) *sql.Tx {
	t.Helper()
	tx, err := db.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	t.Cleanup(func() { _ = tx.Rollback() })
	return tx
}

func TestTheLockOfEarlierReleasesAndOursExcludeEachOther(t *testing.T) {
	d := testdb.New(t, "mysql")
	s, db := d.Store(t), d.With("innodb_lock_wait_timeout", "1").Open(t)
	earlierLock := fmt.Sprintf("INSERT INTO passkeys_locks (slot) VALUES (%d) ON DUPLICATE KEY UPDATE slot = VALUES(slot)",
		crc32.ChecksumIEEE([]byte("ada"))%65536)

	ours := begin(t, db)
	_, err := s.DeleteAllTx(t.Context(), ours, "", "ada")
	require.NoError(t, err)
	_, err = db.ExecContext(t.Context(), earlierLock)
	require.ErrorContains(t, err, "Lock wait timeout")
	require.NoError(t, ours.Commit())

	theirs := begin(t, db)
	_, err = theirs.ExecContext(t.Context(), earlierLock)
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	require.ErrorIs(t, s.Create(ctx, credential("ada"), 0), context.DeadlineExceeded)
	require.NoError(t, s.Create(t.Context(), credential("bob"), 0))
	require.NoError(t, theirs.Commit())
	require.NoError(t, s.Create(t.Context(), credential("ada"), 1))

	var slots int
	require.NoError(t, db.QueryRowContext(t.Context(), "SELECT COUNT(*) FROM passkeys_locks").Scan(&slots))
	require.Equal(t, 2, slots)
}

func TestTheLockDoesNotDeadlockOnOneServer(t *testing.T) {
	const users, writers, each = 3, 8, 50
	d := testdb.New(t, "mysql")
	migrated := d.Store(t)
	for user := range users {
		require.NoError(t, migrated.Create(t.Context(), credential(strconv.Itoa(user)), 0))
	}
	db, recorder := d.Record(t)
	s := sqlstore.New(db, d.Dialect)
	apptest.Race(writers, func(i int) int {
		for n := range each {
			if c := credential(strconv.Itoa((i + n) % users)); n%2 == 0 {
				assert.NoError(t, s.Create(t.Context(), c, 0))
			} else { // This one rolls back.
				assert.ErrorIs(t, s.Create(t.Context(), c, 1), store.ErrLimit)
			}
		}
		return 0
	})
	transactions := slices.DeleteFunc(recorder.Drain(), func(s testdb.Statement) bool { return s.SQL != "BEGIN" })
	require.Equal(t, writers*each, len(transactions), "none was tried twice")
}

// MariaDB loses a conflict's error in about one race of 400 with prepared statements,
// which is too seldom for the races to be sure of noticing.
func TestTransactionsPrepareNoStatement(t *testing.T) {
	d := testdb.New(t, "mysql").With("sql_mode", "'ANSI,NO_BACKSLASH_ESCAPES'")
	d.Store(t)
	db, recorder := d.Record(t)
	s, c := sqlstore.New(db, d.Dialect), credential("a'?\\\"\x00 --")
	c.RPID, c.Nickname = "app.example", "?'); --"
	require.NoError(t, s.Create(t.Context(), c, 1))
	stored, err := s.Get(t.Context(), c.UserID, c.ID)
	require.NoError(t, err)
	require.Equal(t, c, stored)
	require.NoError(t, s.Delete(t.Context(), c.UserID, c.ID, false))

	inside, checked := false, 0
	for _, statement := range recorder.Drain() {
		if statement.SQL == "BEGIN" || statement.SQL == "COMMIT" {
			inside = statement.SQL == "BEGIN"
		} else if inside {
			require.Empty(t, statement.Args, statement.SQL)
			checked++
		}
	}
	require.NotZero(t, checked)
}
