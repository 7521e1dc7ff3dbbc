package sqlstore_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/tests/testdb"
)

// lockPasskeys keeps others from changing any passkey, by a lock on each "row" or on the "table".
func lockPasskeys(t *testing.T, d testdb.Database, what string) (unlock func()) {
	t.Helper()
	lock, end := "UPDATE passkeys_credentials SET sign_count = 1", "SELECT 1"
	if what == "table" {
		lock = "LOCK passkeys_credentials IN SHARE MODE"
		if d.Name == "mysql" {
			lock, end = "LOCK TABLES passkeys_credentials READ", "UNLOCK TABLES"
		}
	}
	tx := hold(t, d, lock)
	return func() {
		_, err := tx.ExecContext(t.Context(), end)
		require.NoError(t, errors.Join(err, tx.Rollback()))
		exec(t, d.Open(t), "UPDATE passkeys_credentials SET revision = revision") // It queues behind any write that was waiting.
	}
}

// The lock outlasts the ten seconds for which the store awaits a statement that it cannot undo.
func TestARenameBehindALongLockHappensOnlyIfItSaysSo(t *testing.T) {
	t.Parallel()
	var cases sync.WaitGroup // They only wait, so they all run at once, whatever -parallel allows.
	defer cases.Wait()
	for _, name := range []string{"postgres", "mysql"} {
		for _, what := range []string{"row", "table"} {
			cases.Go(func() {
				t.Run(name+"/"+what, func(t *testing.T) {
					d := testdb.New(t, name)
					app := apptest.New(t, apptest.On(d.Store(t)), func(c *myaccount.Config) { c.AllowRename = true })
					item := myaccount.DefaultPrefix + "/" + app.Enroll("ada", nil).ID
					unlock, status := lockPasskeys(t, d, what), make(chan int, 1)
					go func() { status <- app.Do("PATCH", item, `{"nickname":"Work"}`).Code }()
					time.Sleep(12 * time.Second)
					unlock()

					want := []any{http.StatusOK, "Work", []myaccount.EventKind{"enrolled", "renamed"}}
					if name == "postgres" && what == "table" { // The store gives up, and pgx cancels the statement.
						want = []any{http.StatusInternalServerError, "", []myaccount.EventKind{"enrolled"}}
					}
					require.Equal(t, want, []any{<-status, app.Stored("ada")[0].Nickname, app.Kinds()})
				})
			})
		}
	}
}

func TestCancelledUpdateChangesNothing(t *testing.T) {
	for _, c := range []struct{ name, what string }{{"postgres", "row"}, {"mysql", "row"}, {"mysql", "table"}} {
		t.Run(c.name+"/"+c.what, func(t *testing.T) {
			d := testdb.New(t, c.name)
			s, passkey := d.Store(t), credential("ada")
			require.NoError(t, s.Create(t.Context(), passkey, 0))
			unlock := lockPasskeys(t, d, c.what)

			ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
			defer cancel()
			err := s.Update(ctx, passkey)
			unlock()
			require.ErrorIs(t, err, context.DeadlineExceeded)
			require.NoError(t, s.Update(t.Context(), passkey), "the revision is as it was")
		})
	}
}
