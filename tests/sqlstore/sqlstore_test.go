package sqlstore_test

import (
	"database/sql"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/store/storetest"
	"github.com/passkeys/passkeys/tests/testdb"
)

func credential(userID string) store.Credential {
	id := store.NewID()
	return store.Credential{ID: id, UserID: userID, UserHandle: []byte("handle"), CredentialID: []byte(id), PublicKey: []byte("key")}
}

func key(i int) string { return fmt.Sprintf("%040x", i) }

func exec(t *testing.T, db *sql.DB, statement string) {
	t.Helper()
	_, err := db.ExecContext(t.Context(), statement)
	require.NoError(t, err, statement)
}

func count(t *testing.T, db *sql.DB, table string) (n int) {
	t.Helper()
	require.NoError(t, db.QueryRowContext(t.Context(), "SELECT COUNT(*) FROM "+table).Scan(&n))
	return n
}

func TestConformance(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) { conforms(t, d.Store(t)) })
}

func conforms(t *testing.T, s *sqlstore.Store) {
	t.Helper()
	storetest.Run(t, s)
	t.Run("Sites", func(t *testing.T) { storetest.Sites(t, s) })
	t.Run("Claimer", func(t *testing.T) { storetest.Claimer(t, s) })
	t.Run("Removals", func(t *testing.T) { storetest.Removals(t, s) })
	t.Run("Links", func(t *testing.T) { storetest.Links(t, s) })
}

func TestWrongArgumentsAreErrors(t *testing.T) {
	db := testdb.New(t, "sqlite").Open(t)
	for want, s := range map[string]*sqlstore.Store{
		"unknown Dialect": sqlstore.New(db, 0),
		"nil *sql.DB":     sqlstore.New(nil, sqlstore.SQLite),
	} {
		require.ErrorContains(t, s.Migrate(t.Context()), want)
		require.ErrorContains(t, s.Create(t.Context(), credential("ada"), 0), want)
		require.ErrorContains(t, s.Put(t.Context(), key(1), nil, time.Now()), want)
	}
}

func TestPlainSQLiteIsNeverLocked(t *testing.T) {
	d := testdb.New(t, "sqlite")
	db := d.Open(t)
	exec(t, db, "CREATE TABLE users (id TEXT)")
	stores := []*sqlstore.Store{sqlstore.New(db, sqlstore.SQLite), d.Store(t)}

	var wg sync.WaitGroup
	for i := range 32 {
		wg.Go(func() {
			s := stores[i%2]
			for j := range 5 {
				var users int
				assert.NoError(t, db.QueryRowContext(t.Context(), "SELECT COUNT(*) FROM users").Scan(&users), "the app's own query")
				assert.NoError(t, s.Put(t.Context(), key(i*5+j), []byte("v"), time.Now().Add(time.Hour)))
				_, err := s.Take(t.Context(), key(i*5+j))
				assert.NoError(t, err)
				assert.NoError(t, s.Create(t.Context(), credential(key(i)), 10))
			}
		})
	}
	wg.Wait()
	require.Equal(t, 160, count(t, db, "passkeys_credentials"))
}

func TestSQLiteKeepsTheJournalOfAnAppThatWaits(t *testing.T) {
	d := testdb.New(t, "sqlite").With("_pragma", "busy_timeout(5000)")
	storetest.Run(t, d.Store(t))
	var mode string
	require.NoError(t, d.Open(t).QueryRowContext(t.Context(), "PRAGMA journal_mode").Scan(&mode))
	require.Equal(t, "delete", mode)
}
