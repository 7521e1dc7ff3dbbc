package switching_test

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// withOldRows returns an app in which Ada has n old passkeys, named "0" and up.
func withOldRows(t *testing.T, n int) (*app, []*myaccounttest.Authenticator) {
	t.Helper()
	a, earlier := newApp(t), apptest.New(t)
	a.origin, a.rpID = apptest.Origin, apptest.RPID
	keys := make([]*myaccounttest.Authenticator, n)
	for i := range keys {
		keys[i] = &myaccounttest.Authenticator{}
		earlier.Enroll("ada", keys[i])
		c := earlier.Stored("ada")[i]
		a.exec("INSERT INTO webauthn_credentials VALUES (1, $1, $2, $3, NULL, 0, $4::int, now(), NULL, FALSE, FALSE, NULL)", c.UserHandle, c.CredentialID, c.PublicKey, i)
	}
	page, err := os.ReadFile("../../docs/migrating.md")
	require.NoError(t, err)
	require.Contains(t, string(page), addImported)
	a.exec(addImported)
	return a, keys
}

func (a *app) list(service *passkeys.Service) map[string]passkeys.Passkey {
	a.t.Helper()
	all, err := service.List(a.t.Context(), "1")
	require.NoError(a.t, err)
	byLabel := map[string]passkeys.Passkey{}
	for _, p := range all {
		byLabel[p.Label] = p
	}
	require.Len(a.t, byLabel, len(all))
	return byLabel
}

func (a *app) waiting() (names string) {
	a.t.Helper()
	require.NoError(a.t, a.db.QueryRow("SELECT COALESCE(string_agg(name, ' ' ORDER BY name), '') FROM webauthn_credentials WHERE NOT imported").Scan(&names))
	return names
}

func TestEachOldRowIsImportedOnce(t *testing.T) {
	a, _ := withOldRows(t, 6)
	ctx, used := t.Context(), time.Date(2025, 3, 4, 5, 6, 7, 0, time.UTC)
	a.exec("UPDATE webauthn_credentials SET last_seen_on = $1, backup_eligible = TRUE, backup_state = TRUE, resident_key = TRUE WHERE name = '0'", used)
	// One row is bad, and the mark on two others is lost, as if the process had died.
	a.exec("UPDATE webauthn_credentials SET public_key = 'x' WHERE name = '5'")
	service, err := a.newService(ctx)
	require.NoError(t, err)
	require.Equal(t, "5", a.waiting())
	a.exec("UPDATE webauthn_credentials SET imported = FALSE WHERE name IN ('3', '4')")
	first := a.list(service)
	require.Equal(t, []any{used, true, true, new(true)}, []any{first["0"].LastUsedAt, first["0"].BackupEligible, first["0"].BackupState, first["0"].Discoverable})
	require.Zero(t, first["1"].LastUsedAt)
	require.Nil(t, first["1"].Discoverable)

	require.NoError(t, errors.Join(service.Delete(ctx, "1", first["1"].ID), service.Delete(ctx, "1", first["3"].ID)))
	// The old code is rolled back to, and adds a row. Then four replicas start at once.
	a.exec("INSERT INTO webauthn_credentials SELECT user_id, handle, 'new', public_key, NULL, 0, 'new', now(), NULL, FALSE, FALSE, NULL FROM webauthn_credentials WHERE name = '0'")
	require.Equal(t, map[int]int{0: 4}, apptest.Race(4, func(int) int {
		return strings.Count(importPasskeys(ctx, a.db, service).Error(), "\n") // only the bad row is reported
	}))
	require.Equal(t, "5", a.waiting())

	a.exec("DELETE FROM passkeys_removals") // as after 90 days
	require.ErrorContains(t, importPasskeys(ctx, a.db, service), "PublicKey")
	last := a.list(service)
	require.Equal(t, map[string]passkeys.Passkey{"0": first["0"], "2": first["2"], "4": first["4"], "new": last["new"]}, last)
}

func TestABadRowStopsNoOtherAndStillCounts(t *testing.T) {
	a, _ := withOldRows(t, 4)
	a.exec("UPDATE webauthn_credentials SET added_on = NULL WHERE name = '0'")
	a.exec("UPDATE webauthn_credentials SET name = NULL WHERE name = '1'")
	a.exec("UPDATE webauthn_credentials SET public_key = 'x', user_id = 2 WHERE name = '2'")
	service, err := a.newService(t.Context())
	require.NoError(t, err)
	require.Equal(t, "0 2", a.waiting())
	require.Len(t, a.list(service), 2)

	a.exec("DELETE FROM webauthn_credentials WHERE name = '0'")
	for userID, want := range map[string]bool{"1": true, "2": true, "3": false} {
		has, err := hasKey(t.Context(), a.db, service, userID)
		require.NoError(t, err)
		require.Equal(t, want, has, userID)
	}
}

func TestAResetTakesTheRowsThatWait(t *testing.T) {
	const deleteOldRows = "DELETE FROM webauthn_credentials WHERE user_id = $1"
	page, err := os.ReadFile("../../docs/migrating.md")
	require.NoError(t, err)
	require.Contains(t, string(page), deleteOldRows)

	a, _ := withOldRows(t, 5)
	ctx, keys := t.Context(), sqlstore.New(a.db, sqlstore.Postgres)
	require.NoError(t, keys.Migrate(ctx))
	reset := func() error {
		tx, err := a.db.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		_, rowsErr := tx.ExecContext(ctx, deleteOldRows, 1)
		_, keysErr := keys.DeleteAllTx(ctx, tx, "", "1")
		return errors.Join(rowsErr, keysErr, tx.Commit())
	}
	// The reset begins when the import has read its first row, and has yet to store it.
	done := make(chan error, 1)
	overlap := sync.OnceFunc(func() {
		go func() { done <- reset() }()
		time.Sleep(300 * time.Millisecond)
	})
	service, err := a.nameFirst(ctx, passkeys.Config{Account: func(c *myaccount.Config) {
		c.NameAuthenticator = func(store.Credential) string { overlap(); return "" }
	}})
	require.NoError(t, errors.Join(err, <-done))
	require.NoError(t, importPasskeys(ctx, a.db, service))
	require.Empty(t, a.list(service))
}

func TestRefusingEnrollmentsLeavesSignIn(t *testing.T) {
	a, keys := withOldRows(t, 1)
	service, err := a.nameFirst(t.Context(), passkeys.Config{Account: func(c *myaccount.Config) {
		c.Authorize = func(_ *http.Request, _ myaccount.User, action myaccount.Action) error {
			if action == myaccount.ActionEnroll {
				return myaccount.ErrEnrollmentForbidden
			}
			return nil
		}
	}})
	require.NoError(t, err)
	server := httptest.NewServer(a.sessions.LoadAndSave(service.Middleware(http.NotFoundHandler())))
	defer server.Close()
	browser := myaccounttest.NewClient(server.URL, a.origin)
	require.NoError(t, browser.SignIn(t.Context(), keys[0]))
	_, err = browser.Enroll(t.Context(), &myaccounttest.Authenticator{})
	require.ErrorContains(t, err, "E0000038")
	listed, err := browser.List(t.Context())
	require.NoError(t, err)
	require.Len(t, listed, 1)
}

func (a *app) nameFirst(ctx context.Context, cfg passkeys.Config) (*passkeys.Service, error) {
	db, keys := a.db, sqlstore.New(a.db, sqlstore.Postgres)
	cfg.Origin, cfg.Store, cfg.CurrentUser, cfg.StartSession = a.origin, keys, a.currentUser, a.startSession

	cfg.UserIDByName = func(ctx context.Context, name string) (id string, err error) {
		err = db.QueryRowContext(ctx, "SELECT id FROM users WHERE name = $1", name).Scan(&id)
		if errors.Is(err, sql.ErrNoRows) {
			return "", nil
		}
		return id, err
	}

	service, err := passkeys.New(cfg)
	if err := errors.Join(err, keys.Migrate(ctx)); err != nil {
		return nil, err
	}
	return service, importPasskeys(ctx, db, service)
}

func TestWhatAGuessAtDiscoverableCosts(t *testing.T) {
	for value, listed := range map[string]bool{"NULL": true, "FALSE": true, "TRUE": false} {
		a, keys := withOldRows(t, 1)
		a.exec("UPDATE webauthn_credentials SET resident_key = " + value)
		if value == "FALSE" {
			_, err := a.newService(t.Context())
			require.NoError(t, err)
			require.Equal(t, "0", a.waiting(), "without UserIDByName, the row waits")
		}
		service, err := a.nameFirst(t.Context(), passkeys.Config{})
		require.NoError(t, err)
		server := httptest.NewServer(a.sessions.LoadAndSave(service.Middleware(http.NotFoundHandler())))
		t.Cleanup(server.Close)
		lists := func() bool {
			w := httptest.NewRecorder()
			service.Middleware(http.NotFoundHandler()).ServeHTTP(w,
				apptest.Request("POST", "/passkeys/signin/options", "name=ada", "Content-Type", "application/x-www-form-urlencoded"))
			require.Equal(t, 200, w.Code)
			return strings.Contains(w.Body.String(), `"id":`)
		}
		require.Equal(t, listed, lists(), value)
		require.NoError(t, myaccounttest.NewClient(server.URL, a.origin).SignIn(t.Context(), keys[0]), value)
		require.False(t, lists(), value)
	}
}
