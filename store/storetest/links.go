package storetest

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"testing"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/trace"
	"github.com/passkeys/passkeys/store"
)

// Epochs checks a store that has the optional [store.Epochs]. The epochs that it sets
// stay until they expire.
func Epochs(t *testing.T, s interface {
	store.Credentials
	store.Epochs
},
) {
	t.Helper()
	const site = "a.example"
	wantEpoch := func(t *testing.T, rpID, userID, want string) {
		t.Helper()
		got, err := s.Epoch(t.Context(), rpID, userID)
		wantErr(t, "Epoch", err, nil)
		if got != want {
			t.Fatalf("Epoch: got %q, want %q", got, want)
		}
	}
	requiring := func(ctx context.Context, userID, want string) context.Context {
		required := &epoch.Requirement{RPID: site, UserID: userID, Epoch: epoch.Epoch(want)}
		// As in the handlers, the rule has the ids that a store of ours sees behind a wrapper.
		if seen := trace.Follow(ctx, trace.Epoch, func(ctx context.Context) { _, _ = s.Epoch(ctx, site, userID) }); seen != nil {
			required.RPID, required.UserID = seen.RPID, seen.UserID
		}
		return epoch.Require(ctx, required)
	}
	count := func(t suite, userID string) int {
		t.Helper()
		listed, err := s.List(t.Context(), userID)
		wantErr(t.T, "List", err, nil)
		return len(listed)
	}
	run(t, s, []rule{
		{"Swap", func(t suite) {
			user := t.newUser()
			wantEpoch(t.T, site, user, "")
			wantErr(t.T, "SwapEpoch where there is none", s.SwapEpoch(t.Context(), site, user, "expired", "first "), nil)
			for _, old := range []string{"", "first", "FIRST "} {
				wantErr(t.T, "SwapEpoch from another", s.SwapEpoch(t.Context(), site, user, old, "wrong"), store.ErrConflict)
			}
			wantEpoch(t.T, site, user, "first ")
			wantErr(t.T, "SwapEpoch", s.SwapEpoch(t.Context(), site, user, "first ", "second"), nil)
			wantEpoch(t.T, site, user, "second")
			wantEpoch(t.T, "b.example", user, "")
			wantEpoch(t.T, site, t.newUser(), "")
		}},
		{"SwapIsAtomic", func(t suite) {
			for range rounds {
				user := t.newUser()
				wantCount(t.T, "concurrent swaps that succeeded", race(t.T, racers, store.ErrConflict, func(int) error {
					return s.SwapEpoch(t.Context(), site, user, "", rand.Text())
				}), 1)
			}
		}},
		{"CreateRequiresTheEpoch", func(t suite) {
			user := t.newUser()
			wantErr(t.T, "Create where there is none", s.Create(requiring(t.Context(), user, "expired"), t.credential(user), 0), nil)
			wantErr(t.T, "SwapEpoch", s.SwapEpoch(t.Context(), site, user, "", "now"), nil)
			for limit, want := range []string{"", "earlier"} {
				wantErr(t.T, "Create in another epoch", s.Create(requiring(t.Context(), user, want), t.credential(user), limit), store.ErrConflict)
			}
			wantErr(t.T, "Create at the limit", s.Create(requiring(t.Context(), user, "now"), t.credential(user), 1), store.ErrLimit)
			wantErr(t.T, "Create", s.Create(requiring(t.Context(), user, "now"), t.credential(user), 2), nil)
			t.create(user)
			wantCount(t.T, "credentials", count(t, user), 3)
		}},
		{"NoCreateOutlastsASwap", func(t suite) {
			for range 3 * rounds {
				user, seen := t.newUser(), 0
				all := []store.Credential{t.credential(user), t.credential(user), t.credential(user)}
				race(t.T, len(all)+1, store.ErrConflict, func(i int) error {
					if i < len(all) {
						return s.Create(requiring(t.Context(), user, ""), all[i], 0)
					}
					swapErr := s.SwapEpoch(t.Context(), site, user, "", "now")
					listed, err := s.List(t.Context(), user)
					seen = len(listed)
					return errors.Join(swapErr, err)
				})
				wantCount(t.T, "credentials, against those listed just after the swap", count(t, user), seen)
			}
		}},
	})
}

// Links checks a store that has the optional [store.Links], and includes [Epochs].
func Links(t *testing.T, s interface {
	store.Credentials
	store.Links
},
) {
	t.Helper()
	t.Run("Epochs", func(t *testing.T) { Epochs(t, s) })
	t.Run("ReadingLeavesIt", func(t *testing.T) {
		key, value := newKey(), append(randomBytes(2046), ' ', 0)
		given := bytes.Clone(value)
		wantErr(t, "PutLink", s.PutLink(t.Context(), key, given, time.Now().Add(time.Minute)), nil)
		clear(given)
		for range 2 {
			got, err := s.GetLink(t.Context(), key)
			wantErr(t, "GetLink", err, nil)
			if !bytes.Equal(got, value) {
				t.Fatalf("GetLink: got %x, want %x", got, value)
			}
			clear(got)
		}
	})
	t.Run("AbsentOrExpired", func(t *testing.T) {
		expired := newKey()
		wantErr(t, "PutLink", s.PutLink(t.Context(), expired, []byte("old"), time.Now().Add(-time.Second)), nil)
		for _, key := range []string{expired, newKey()} {
			_, err := s.GetLink(t.Context(), key)
			wantErr(t, "GetLink", err, store.ErrNotFound)
		}
	})
}
