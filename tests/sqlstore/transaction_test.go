package sqlstore_test

import (
	"context"
	"database/sql"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func deleteAccount(ctx context.Context, db *sql.DB, s *sqlstore.Store, userID string) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // After a commit it does nothing.
	if _, err := tx.ExecContext(ctx, "DELETE FROM users"); err != nil {
		return err
	}
	if _, err := s.DeleteAllTx(ctx, tx, "app.example", userID); err != nil {
		return err
	}
	return tx.Commit()
}

func TestDeleteAllInTheHostsTransaction(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		db, ctx := d.Open(t), t.Context()
		db.SetMaxOpenConns(1) // so that nothing can go round the transaction
		s := sqlstore.New(db, d.Dialect)
		require.NoError(t, s.Migrate(ctx))
		exec(t, db, "CREATE TABLE users (id INTEGER)")
		exec(t, db, "INSERT INTO users VALUES (1)")
		all := []store.Credential{credential("ada"), credential("ada"), credential("ada"), credential("bob")}
		all[0].RPID, all[2].RPID = "app.example", "other.example"
		for _, c := range all {
			require.NoError(t, s.Create(ctx, c, 0))
		}
		removed := func() bool {
			known, err := s.Removed(ctx, "app.example", all[0].CredentialID, all[0].UserHandle)
			require.NoError(t, err)
			return known
		}

		tx, err := db.BeginTx(ctx, nil)
		require.NoError(t, err)
		gone, err := s.DeleteAllTx(ctx, tx, "", "ada")
		require.NoError(t, err)
		require.Equal(t, all[:3], gone)
		require.NoError(t, tx.Rollback())
		require.Equal(t, 4, count(t, db, "passkeys_credentials"))
		require.False(t, removed())

		require.NoError(t, deleteAccount(ctx, db, s, "ada"))
		left, err := s.List(ctx, "ada")
		require.NoError(t, err)
		require.Equal(t, all[2:3], left)
		require.Equal(t, 2, count(t, db, "passkeys_credentials"))
		require.True(t, removed())
	})
}

func TestExpiredRemovalsGoThoughNobodyCallsDelete(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s, db := d.Store(t), d.Open(t)
		exec(t, db, "CREATE TABLE users (id INTEGER)")
		for _, write := range []func(*sqlstore.Store) error{
			func(s *sqlstore.Store) error { return s.Put(t.Context(), key(1), nil, time.Now().Add(time.Minute)) },
			func(s *sqlstore.Store) error { return s.Create(t.Context(), credential("eve"), 0) },
		} {
			for _, user := range []string{"ada", "bob"} {
				exec(t, db, "UPDATE passkeys_removals SET expires_at = 1")
				require.NoError(t, s.Create(t.Context(), credential(user), 0))
				require.NoError(t, deleteAccount(t.Context(), db, s, user))
			}
			require.Equal(t, 2, count(t, db, "passkeys_removals"))
			require.NoError(t, write(d.Store(t))) // a new store's first write is due to sweep
			require.Equal(t, 1, count(t, db, "passkeys_removals"))
			exec(t, db, "DELETE FROM passkeys_removals")
		}
	})
}
