package stores_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/store/storetest"
	"github.com/passkeys/passkeys/tests/testdb"
)

func closeInTx(t *testing.T, d testdb.Database, s *sqlstore.Store, rpID, userID string) {
	t.Helper()
	tx, err := d.Open(t).BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = s.DeleteAllTx(t.Context(), tx, rpID, userID)
	require.NoError(t, err)
	require.NoError(t, tx.Commit())
}

func tenant(s apptest.Store, name string) apptest.Tenant {
	return apptest.Tenant{EarlyTenant: apptest.EarlyTenant{Full: s.(apptest.Full), Prefix: name + "/"}}
}

func TestATenantWrapperPassesItsSuite(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s := d.Store(t)
		storetest.Wrapper(t, tenant(s, "acme"), tenant(s, "globex"))
	})
}

func TestNoWrapperBlocksEnrollmentsAfterDeleteAllTx(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s := d.Store(t)
		for owner, wrapped := range map[string]apptest.Store{"ada": struct{ apptest.Store }{s}, "a/ada": tenant(s, "a"), "b/ada": tenant(s, "b").EarlyTenant} {
			closeInTx(t, d, s, "", owner)
			apptest.New(t, apptest.On(wrapped)).Enroll("ada", nil)
		}
	})
}

// stalling runs a function once, just before a Create reaches the store.
type stalling struct {
	apptest.Full
	once *func()
}

func (s stalling) Create(ctx context.Context, c store.Credential, limit int) error {
	if f := *s.once; f != nil {
		*s.once = nil
		f()
	}
	return s.Full.Create(ctx, c, limit)
}

func TestTenantsWithOneUserID(t *testing.T) {
	for name, wrap := range map[string]func(apptest.Store, string) apptest.Store{
		"every method":     func(s apptest.Store, name string) apptest.Store { return tenant(s, name) },
		"only credentials": func(s apptest.Store, name string) apptest.Store { return tenant(s, name).EarlyTenant },
	} {
		t.Run(name, func(t *testing.T) {
			onSharedStores(t, func(t *testing.T, open func() apptest.Store) {
				var meanwhile func()
				shared := stalling{open().(apptest.Full), &meanwhile}
				acme, globex := apptest.New(t, apptest.On(wrap(shared, "acme"))).WithSignIn(), apptest.New(t, apptest.On(wrap(shared, "globex")))
				token, err := acme.WithLinks().Recover(t.Context(), myaccount.User{ID: "ada"}, time.Hour)
				require.NoError(t, err)
				theirs, err := globex.WithLinks().Recover(t.Context(), myaccount.User{ID: "ada"}, time.Hour)
				require.NoError(t, err)
				require.Equal(t, 404, apptest.Status(globex.Client("").FollowLink(t.Context(), &authenticator{}, token)))

				thief, inFlight := &authenticator{}, globex.Register("ada", nil)
				meanwhile = func() { acme.SignsIn(acme.FollowLink(token, nil)) }
				require.Contains(t, acme.Serve(create(acme.Register("ada", thief))).Body.String(), "account reset")
				acme.Refuses(acme.Attempt(first, thief), 404, "E0000007")
				acme.Enroll("ada", nil)

				require.NoError(t, acme.Account.DeleteAll(t.Context(), "ada"))
				globex.OK("POST", root, inFlight)
				globex.SignsIn(globex.FollowLink(theirs, nil))
			})
		})
	}
}

func TestAStalledImportRevivesNothing(t *testing.T) {
	test := func(t *testing.T, s apptest.Store, inner apptest.Full, meanwhile *func()) {
		a, b, c := apptest.New(t, apptest.On(s)), apptest.New(t, apptest.On(inner)), bare(t, &authenticator{})
		*meanwhile = func() {
			require.NoError(t, b.Account.Import(t.Context(), c, myaccount.AsPasskey))
			require.Equal(t, 204, b.Serve(remove(b.Stored("ada")[0].ID)).Code)
		}
		require.NoError(t, a.Account.Import(t.Context(), c, myaccount.AsPasskey))
		require.Nil(t, *meanwhile)
		require.Empty(t, a.Stored("ada"))
	}
	onSharedStores(t, func(t *testing.T, open func() apptest.Store) {
		s := stalling{open().(apptest.Full), new(func())}
		test(t, struct{ apptest.Store }{s}, s.Full, s.once) // with Removals hidden, only the store's own check is left
	})
	t.Run("a store that is not ours", func(t *testing.T) {
		s := stalling{contextless{memstore.New()}, new(func())}
		test(t, s, s.Full, s.once)
	})
}

type contextless struct{ *memstore.Store }

func (s contextless) Create(_ context.Context, c store.Credential, limit int) error {
	return s.Store.Create(context.Background(), c, limit)
}

func TestDeleteAllTxRemembersARecovery(t *testing.T) {
	for _, rpID := range []string{"", apptest.RPID} {
		testdb.Each(t, func(t *testing.T, d testdb.Database) {
			s := d.Store(t)
			app := apptest.New(t, apptest.On(s))
			token, err := app.WithLinks().Recover(t.Context(), myaccount.User{ID: "ada"}, time.Hour)
			require.NoError(t, err)
			app.SignsIn(app.FollowLink(token, nil))
			closeInTx(t, d, s, rpID, "ada")
			require.NoError(t, app.Account.Import(t.Context(), bare(t, &authenticator{}), myaccount.AsPasskey))
			require.Empty(t, app.Stored("ada"))
		})
	}
}
