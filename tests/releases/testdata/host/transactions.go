//go:build third

package main

import (
	"context"
	"database/sql"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func init() { scenarios = append(scenarios, requestTransactions) }

type txKey struct{}

// inTransaction opens one transaction for each request, and commits it when next returns.
func inTransaction(db *sql.DB, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tx := must(db.Begin())
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), txKey{}, tx)))
		must(0, tx.Commit())
	})
}

// requestTransactions has hosts on SQLite whose StartSession writes through the request's
// transaction. That holds the database's one write lock until the library's handler returns,
// so any write of the library's after the hook waits in vain.
func requestTransactions() {
	dir := must(os.MkdirTemp("", "host"))
	defer os.RemoveAll(dir)
	// The ceremonies run at once, so that a release that stalls costs only one timeout.
	var wg sync.WaitGroup
	var observing sync.Mutex
	for name, ceremony := range map[string]func(*myaccounttest.Client, context.Context, *key) error{
		"sign-in": (*myaccounttest.Client).SignIn, "confirmation": (*myaccounttest.Client).Confirm,
	} {
		db := must(sql.Open("sqlite", filepath.Join(dir, name)+"?_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)&_pragma=synchronous(off)"))
		must(db.Exec("CREATE TABLE sessions (user_id TEXT)"))
		s := migrated(db)
		cfg := config(origin, s, nil)
		cfg.EndSessions = func(context.Context, string) error { return nil }
		cfg.StartSession = func(_ http.ResponseWriter, r *http.Request, userID string) error {
			_, err := r.Context().Value(txKey{}).(*sql.Tx).Exec("INSERT INTO sessions VALUES (?)", userID)
			return err
		}
		app := http.TimeoutHandler(inTransaction(db, must(passkeys.New(cfg)).Middleware(nil)), 4*time.Second, "")
		client, synced := myaccounttest.NewClient(httptest.NewServer(app).URL, origin), &key{BackupEligible: true, BackupState: true}
		must(client.Enroll(ctx, synced))
		wg.Go(func() {
			// The fourth release stalls only if it has verified the passkey quickly, so a busy
			// machine may need several tries to show that.
			result, began := "ok", time.Time{}
			for try := 0; try < 5 && result == "ok"; try++ {
				began = time.Now().Truncate(time.Microsecond)
				result = outcome(ceremony(client, ctx, synced))
			}
			saved := !must(s.List(ctx, "ada"))[0].LastUsedAt.Before(began)
			observing.Lock()
			defer observing.Unlock()
			observe(name+" in the request's transaction", result)
			observe(name+" in the request's transaction saves the last use", saved)
		})
	}
	wg.Wait()
}
