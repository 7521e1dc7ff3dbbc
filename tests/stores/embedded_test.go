package stores_test

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

type claimingStore interface {
	apptest.Store
	store.Claimer
}

// encrypting embeds one of our stores, and so has a Claim that does not encrypt.
type encrypting struct {
	claimingStore
	aead cipher.AEAD
}

func encrypt(t *testing.T, s apptest.Store) encrypting {
	t.Helper()
	block, err := aes.NewCipher(make([]byte, 32))
	require.NoError(t, err)
	aead, err := cipher.NewGCMWithRandomNonce(block)
	require.NoError(t, err)
	return encrypting{s.(claimingStore), aead}
}

func (s encrypting) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.claimingStore.Put(ctx, key, s.aead.Seal(nil, nil, value, nil), expires)
}

func (s encrypting) Take(ctx context.Context, key string) ([]byte, error) {
	sealed, err := s.claimingStore.Take(ctx, key)
	if err != nil {
		return nil, err
	}
	return s.aead.Open(nil, nil, sealed, nil)
}

func TestAStoreThatEncryptsItsChallengesSignsIn(t *testing.T) {
	onSharedStores(t, func(t *testing.T, open func() apptest.Store) {
		a, b := replicas(t, func() apptest.Store { return encrypt(t, open()) })
		key := &authenticator{}
		a.Enroll("ada", key)
		assertion := a.Sign(a.Options(first), key)
		b.SignsIn(apptest.Verify(first, assertion))
		a.Refuses(apptest.Verify(first, assertion), 404, "E0000007")
	})
}

// Every set of the first six calls to the store fails in turn. Afterwards the replica
// must agree with one that saw no outage.
func TestAnOutageDoesNotDecideHowChallengesAreKept(t *testing.T) {
	for _, wrap := range []func(apptest.Store) apptest.Store{
		func(s apptest.Store) apptest.Store { return s },
		func(s apptest.Store) apptest.Store { return encrypt(t, s) },
	} {
		for failing := range 1 << 6 {
			shared, key := memstore.New(), &authenticator{}
			flaky := &apptest.Claiming{Hooked: apptest.Hooked{Store: shared}}
			flaky.Before = func(string) error {
				fails := failing&1 == 1
				if failing >>= 1; fails {
					return io.ErrUnexpectedEOF
				}
				return nil
			}
			a, b := apptest.New(t, apptest.On(wrap(flaky))).WithSignIn(), apptest.New(t, apptest.On(wrap(shared))).WithSignIn()
			for range 6 {
				require.Contains(t, []int{200, 500}, a.Serve(request("POST", first+"/options", nil)).Code)
			}
			flaky.Before = nil
			b.Enroll("ada", key)
			require.Len(t, a.Options(first).Challenge, len(b.Options(first).Challenge))
			a.SignsIn(b.Attempt(first, key))
		}
	}
}
