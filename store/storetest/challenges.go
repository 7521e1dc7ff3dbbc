package storetest

import (
	"bytes"
	"encoding/hex"
	"testing"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Challenges checks s, with a named subtest for each rule.
func Challenges(t *testing.T, s store.Challenges) {
	t.Helper()
	put := func(t *testing.T, key string, value []byte, ttl time.Duration) {
		t.Helper()
		wantErr(t, "Put", s.Put(t.Context(), key, value, time.Now().Add(ttl)), nil)
	}
	take := func(t *testing.T, key string, want []byte) {
		t.Helper()
		got, err := s.Take(t.Context(), key)
		wantErr(t, "Take", err, nil)
		if !bytes.Equal(got, want) {
			t.Fatalf("Take: got %x, want %x", got, want)
		}
	}
	missing := func(t *testing.T, what, key string) {
		t.Helper()
		_, err := s.Take(t.Context(), key)
		wantErr(t, what, err, store.ErrNotFound)
	}

	t.Run("SingleUse", func(t *testing.T) {
		key, value := newKey(), append(randomBytes(252), 0xff, ' ', 0)
		missing(t, "Take before Put", key)
		put(t, key, value, time.Minute)
		take(t, key, value)
		missing(t, "a second Take", key)
	})
	t.Run("WholeKeyCounts", func(t *testing.T) {
		stem := newKey()[:39]
		put(t, stem+"a", []byte("a"), time.Minute)
		put(t, stem+"b", []byte("b"), time.Minute)
		take(t, stem+"a", []byte("a"))
		take(t, stem+"b", []byte("b"))
	})
	t.Run("PutReplaces", func(t *testing.T) {
		key := newKey()
		put(t, key, []byte("old"), time.Minute)
		put(t, key, []byte("new"), time.Minute)
		take(t, key, []byte("new"))
		missing(t, "a second Take", key)
	})
	t.Run("Expiry", func(t *testing.T) {
		key := newKey()
		put(t, key, []byte("late"), -time.Second)
		missing(t, "Take of an expired record", key)
	})
	t.Run("ExpiryInAnyTimeZone", func(t *testing.T) {
		live, dead := newKey(), newKey()
		west, east := time.FixedZone("", -11*3600), time.FixedZone("", 13*3600)
		wantErr(t, "Put", s.Put(t.Context(), live, []byte("v"), time.Now().Add(time.Minute).In(west)), nil)
		wantErr(t, "Put", s.Put(t.Context(), dead, []byte("v"), time.Now().Add(-time.Minute).In(east)), nil)
		take(t, live, []byte("v"))
		missing(t, "Take of an expired record", dead)
	})
	t.Run("SharesNoMemory", func(t *testing.T) {
		key, value := newKey(), []byte("value")
		put(t, key, value, time.Minute)
		clear(value)
		take(t, key, []byte("value"))
	})
	t.Run("TakeIsAtomic", func(t *testing.T) {
		// The gap in a Take that reads and then deletes can be very short.
		for range 20 * rounds {
			key := newKey()
			put(t, key, []byte("v"), time.Minute)
			wantCount(t, "concurrent Takes that got the record", race(t, racers, store.ErrNotFound, func(int) error {
				_, err := s.Take(t.Context(), key)
				return err
			}), 1)
		}
	})
}

func newKey() string { return hex.EncodeToString(randomBytes(20)) }
