package ratelimit

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

func TestFloodOfKeysIsBoundedAndFreesNoBusyKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := New(1)
		require.NoError(t, l.Check("busy"))
		for i := range 4 * generationSize {
			require.NoError(t, l.Check(strconv.Itoa(i)))
			if i%1000 == 0 {
				require.Error(t, l.Check("busy"))
			}
		}
		require.LessOrEqual(t, len(l.current)+len(l.previous), 2*generationSize)
	})
}

func TestWindowOutlivesRotation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := New(1)
		require.NoError(t, l.Check("other"))
		time.Sleep(59 * time.Second)
		require.NoError(t, l.Check("ada"))
		time.Sleep(2 * time.Second)
		require.NoError(t, l.Check("other"))
		require.Error(t, l.Check("ada"))
		time.Sleep(58 * time.Second)
		require.NoError(t, l.Check("ada"))
	})
}
