package memstore_test

import (
	"fmt"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

func TestConformance(t *testing.T) {
	storetest.Run(t, memstore.New())
	t.Run("Sites", func(t *testing.T) { storetest.Sites(t, memstore.New()) })
	t.Run("Claimer", func(t *testing.T) { storetest.Claimer(t, memstore.New()) })
	t.Run("Removals", func(t *testing.T) { storetest.Removals(t, memstore.New()) })
	t.Run("Links", func(t *testing.T) { storetest.Links(t, memstore.New()) })
}

func TestChallengesAreBounded(t *testing.T) {
	s, now := memstore.New(), time.Now()
	key := func(i int) string { return fmt.Sprintf("%040x", i) }
	const puts = 100_000
	for i := range puts {
		require.NoError(t, s.Put(t.Context(), key(i), make([]byte, 255), now.Add(time.Hour+time.Duration(i))))
	}
	oldestKept := 0
	for ; oldestKept < puts; oldestKept++ {
		if _, err := s.Take(t.Context(), key(oldestKept)); err == nil {
			break
		}
	}
	require.InDelta(t, 74_000, puts-oldestKept, 1000, "32 MiB of the largest records")
	_, err := s.Take(t.Context(), key(puts-1))
	require.NoError(t, err)
}

func TestChallengeExpiresOnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := memstore.New()
		for _, key := range []string{"a", "b"} {
			require.NoError(t, s.Put(t.Context(), key, []byte(key), time.Now().Add(time.Minute)))
		}
		time.Sleep(time.Minute - 1)
		_, err := s.Take(t.Context(), "a")
		require.NoError(t, err)
		time.Sleep(time.Nanosecond)
		_, err = s.Take(t.Context(), "b")
		require.ErrorIs(t, err, store.ErrNotFound)
	})
}

func TestAFullStoreRefusesClaimsAndForgetsNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, ctx, value := memstore.New(), t.Context(), make([]byte, 64<<10)
		claim := func(key string, value []byte) ([]byte, error) {
			return s.Claim(ctx, key, value, time.Now().Add(time.Minute))
		}
		_, err := claim("oldest", []byte("first"))
		require.NoError(t, s.Put(ctx, "enrollment", nil, time.Now().Add(time.Second)))
		for i := 0; err == nil; i++ {
			require.Less(t, i, 1024)
			_, err = claim(strconv.Itoa(i), value)
		}
		require.ErrorContains(t, err, "no room")
		_, err = s.Take(ctx, "enrollment")
		require.NoError(t, err)
		for i := range 1024 {
			require.NoError(t, s.Put(ctx, "put"+strconv.Itoa(i), value, time.Now().Add(time.Hour)))
		}
		standing, err := claim("oldest", []byte("second"))
		require.NoError(t, err)
		require.Equal(t, "first", string(standing))

		time.Sleep(time.Minute)
		_, err = claim("later", value)
		require.NoError(t, err)
	})
}
