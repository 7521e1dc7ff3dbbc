package passkeys_test

import (
	"context"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/scsstore"
)

func TestTwoStoresKeepTheirOptionalInterfaces(t *testing.T) {
	sessions := scs.New()
	h := newLinkHost(t, func(cfg *passkeys.Config) {
		keys := cfg.Store
		cfg.Store = nil
		cfg.Credentials, cfg.Challenges = keys, scsstore.New(sessions)
	})
	old, fresh := h.enroll("ada"), &authenticator{}
	require.NoError(t, h.follow(h.token(h.Recover), fresh))
	require.Equal(t, []bool{false, true}, []bool{h.signsIn(old), h.signsIn(fresh)})

	h.start()
	rows := 0
	require.NoError(t, sessions.Iterate(t.Context(), func(context.Context) error { rows++; return nil }))
	require.Equal(t, 1, rows)
}

func TestEachStoreReplacesItsHalf(t *testing.T) {
	for half, calls := range map[string][]string{"Credentials": {"Create", "Update"}, "Challenges": {"Put", "Claim"}} {
		seen, own := map[string]bool{}, apptest.NewLinking(memstore.New())
		own.Before = func(method string) error { seen[method] = true; return nil }
		h := newLinkHost(t, func(cfg *passkeys.Config) {
			if half == "Credentials" {
				cfg.Credentials = own
			} else {
				cfg.Challenges = own
			}
		})
		h.store.Before = func(method string) error { require.NotContains(t, calls, method); return nil }
		require.True(t, h.signsIn(h.enroll("ada")))
		require.True(t, seen[calls[0]] && seen[calls[1]], seen)
	}
}

func TestAMissingOrJoinedStoreIsNamed(t *testing.T) {
	s := memstore.New()
	for _, half := range []passkeys.Config{{Credentials: s}, {Challenges: s}} {
		cfg := config()
		cfg.Store, cfg.Credentials, cfg.Challenges = nil, half.Credentials, half.Challenges
		_, err := passkeys.New(cfg)
		require.ErrorContains(t, err, "set both Config.Credentials and Config.Challenges")
	}

	type joined struct {
		store.Credentials
		store.Challenges
	}
	h := newLinkHost(t, func(cfg *passkeys.Config) { cfg.Store = joined{s, s} })
	_, err := h.Recover(t.Context(), passkeys.User{ID: "ada"}, time.Hour)
	require.ErrorContains(t, err, "Config.Credentials")
}
