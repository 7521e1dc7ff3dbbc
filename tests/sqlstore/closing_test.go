package sqlstore_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestAccountsCloseSideBySide(t *testing.T) {
	for _, name := range []string{"postgres", "mysql"} {
		t.Run(name, func(t *testing.T) {
			const accounts, workers = 400, 8
			d, ctx := testdb.New(t, name), t.Context()
			s, db, errs := d.Store(t), d.Open(t), make([]error, accounts)
			for i := 0; i < accounts; i += 2 {
				require.NoError(t, s.Create(ctx, credential(fmt.Sprint(i)), 0))
			}
			for i := 0; i < accounts; i += 5 {
				require.NoError(t, s.SwapEpoch(ctx, "app.example", fmt.Sprint(i), "", "earlier"))
			}
			var wg sync.WaitGroup
			for worker := range workers {
				wg.Go(func() {
					for i := worker; i < accounts; i += workers {
						tx, err := db.BeginTx(ctx, nil)
						if errs[i] = err; err == nil {
							_, err = s.DeleteAllTx(ctx, tx, "", fmt.Sprint(i))
							errs[i] = errors.Join(err, tx.Commit())
						}
					}
				})
			}
			wg.Wait()
			require.NoError(t, errors.Join(errs...))
			require.Zero(t, count(t, db, "passkeys_credentials"))
			require.Equal(t, accounts+accounts/5, count(t, db, "passkeys_challenges"))
		})
	}
}

func TestAnOpenDeleteAllTxStallsNobodyElse(t *testing.T) {
	d := testdb.New(t, "mysql")
	s, bobs := d.Store(t), credential("bob")
	require.NoError(t, errors.Join(s.Create(t.Context(), credential("ada"), 0), s.Create(t.Context(), bobs, 0)))
	tx, err := d.Open(t).BeginTx(t.Context(), nil)
	require.NoError(t, err)
	defer tx.Rollback() //nolint:errcheck // The test has ended.
	_, err = s.DeleteAllTx(t.Context(), tx, "", "ada")
	require.NoError(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second) // reached only if a lock is in the way
	defer cancel()
	for _, first := range "0ef" { // keys on both sides of "epoch:"
		_, err := s.Claim(ctx, string(first)+key(1)[1:], []byte("used"), time.Now().Add(time.Minute))
		require.NoError(t, err)
	}
	for user := range 8 {
		require.NoError(t, s.SwapEpoch(ctx, "app.example", fmt.Sprint(user), "", "next"))
	}
	require.NoError(t, s.Update(ctx, bobs))
}

func TestDeleteAllTxSeesAnEpochThatIsNewerThanItsSnapshot(t *testing.T) {
	d := testdb.New(t, "mysql")
	s := d.Store(t)
	tx, err := d.Open(t).BeginTx(t.Context(), nil)
	require.NoError(t, err)
	require.NoError(t, tx.QueryRow("SELECT COUNT(*) FROM passkeys_challenges").Scan(new(int)))
	require.NoError(t, s.SwapEpoch(t.Context(), "app.example", "ada", "", "newer"))
	_, err = s.DeleteAllTx(t.Context(), tx, "", "ada")
	require.NoError(t, errors.Join(err, tx.Commit()))
	require.ErrorIs(t, s.SwapEpoch(t.Context(), "app.example", "ada", "newer", "next"), store.ErrConflict)
}
