package storetest_test

import (
	"context"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

func tenant(s apptest.Full, name string) apptest.Tenant {
	return apptest.Tenant{EarlyTenant: apptest.EarlyTenant{Full: s, Prefix: name + "/"}}
}

func TestRightWrappersPass(t *testing.T) {
	shared := memstore.New()
	storetest.Wrapper(t, struct{ *memstore.Store }{shared})
	storetest.Wrapper(t, tenant(shared, "acme"), tenant(shared, "globex"))
}

func TestAWrapperFromBeforeEpochsStillPassesLinks(t *testing.T) {
	storetest.Links(t, tenant(memstore.New(), "acme").EarlyTenant)
}

type dropsContext struct{ *memstore.Store }

func (s dropsContext) Create(_ context.Context, c store.Credential, limit int) error {
	return s.Store.Create(context.Background(), c, limit)
}

type findsAnyone struct{ apptest.Tenant }

func (s findsAnyone) Find(ctx context.Context, id []byte) (store.Credential, error) {
	if c, err := s.Tenant.Find(ctx, id); err == nil {
		return c, nil
	}
	return s.Full.Find(ctx, id)
}

type forgetsSwap struct{ apptest.Tenant }

func (s forgetsSwap) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return s.Full.SwapEpoch(ctx, rpID, userID, old, next)
}

func TestWrapperCatchesWrongOnes(t *testing.T) {
	shared := memstore.New()
	acme, globex := tenant(shared, "acme"), tenant(shared, "globex")
	wrong := map[string][]store.Credentials{
		"hides store.Links":        {struct{ apptest.Store }{shared}},
		"change ids alike":         {acme.EarlyTenant},
		"another tenant's GetLink": {acme.EarlyTenant, globex.EarlyTenant},
		"another tenant's Find":    {acme, findsAnyone{globex}},
		"Create in another epoch":  {dropsContext{shared}},
		"Epoch: got":               {forgetsSwap{acme}},
	}
	if words := os.Getenv("WRONG_WRAPPER"); words != "" {
		storetest.Wrapper(t, wrong[words][0], wrong[words][1:]...)
		return
	}
	for words := range wrong {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestWrapperCatchesWrongOnes$")
		child.Env = append(os.Environ(), "WRONG_WRAPPER="+words)
		out, err := child.CombinedOutput()
		require.Error(t, err, words)
		require.Contains(t, string(out), words)
	}
}
