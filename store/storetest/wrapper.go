package storetest

import (
	"context"
	"testing"
	"time"

	"github.com/passkeys/passkeys/internal/trace"
	"github.com/passkeys/passkeys/store"
)

// Wrapper checks a type of yours that wraps one of this module's stores. It must hide none of
// that store's optional interfaces and pass each context on. If it changes user ids, it must do
// so alike in every method, and change them back in what it returns.
//
// If the wrapper keeps tenants apart, also give the wrapper of one or more other tenants, on
// the same store. Wrapper then checks that they share nothing with s, even for one user id.
func Wrapper(t *testing.T, s store.Credentials, otherTenants ...store.Credentials) {
	t.Helper()
	full, ok := s.(wrapped)
	_, keepsChallenges := s.(store.Challenges)
	if _, claims := s.(store.Claimer); !ok || keepsChallenges && !claims {
		t.Fatalf("%T hides store.Links, store.Removals or store.Claimer; embed the *sqlstore.Store itself, and not an interface", s)
	}
	run(t, s, []rule{
		{"Update", suite.update},
		{"Delete", suite.delete},
		{"OnlyTheOwner", suite.onlyTheOwner},
		{"KeepRuleIsAtomic", suite.keepRuleIsAtomic},
		{"OneIDForEachUser", func(t suite) { t.oneID(full) }},
		{"Tenants", func(t suite) {
			for _, other := range otherTenants {
				t.apart(full, other)
			}
		}},
	})
	t.Run("Removals", func(t *testing.T) { Removals(t, full) })
	t.Run("Links", func(t *testing.T) { Links(t, full) })
}

type wrapped interface {
	store.Credentials
	store.Links
	store.Removals
}

func (s suite) oneID(w wrapped) {
	c := s.create(s.newUser())
	s.holds(c.UserID, c)
	get := trace.Follow(s.Context(), trace.Get, func(ctx context.Context) { _, _ = w.Get(ctx, c.UserID, store.NewID()) })
	epoch := trace.Follow(s.Context(), trace.Epoch, func(ctx context.Context) { _, _ = w.Epoch(ctx, "a.example", c.UserID) })
	if get == nil || epoch == nil {
		s.Fatal("Get or Epoch did not reach a store of this module with its context")
	}
	if get.UserID != epoch.UserID {
		s.Fatalf("the user %q became %q in Get and %q in Epoch; change ids alike in Epoch and SwapEpoch", c.UserID, get.UserID, epoch.UserID)
	}
}

func (s suite) apart(w wrapped, other store.Credentials) {
	c, theirs := s.create(s.newUser()), suite{T: s.T, store: other}
	theirs.holds(c.UserID)
	theirs.unreachable(c)
	_, err := other.Find(s.Context(), c.CredentialID)
	wantErr(s.T, "another tenant's Find", err, store.ErrNotFound)

	links, ok := other.(store.Links)
	if !ok {
		s.Fatalf("%T hides store.Links", other)
	}
	key := newKey()
	wantErr(s.T, "PutLink", w.PutLink(s.Context(), key, []byte("link"), time.Now().Add(time.Minute)), nil)
	_, err = links.GetLink(s.Context(), key)
	wantErr(s.T, "another tenant's GetLink", err, store.ErrNotFound)

	wantErr(s.T, "SwapEpoch", w.SwapEpoch(s.Context(), "a.example", c.UserID, "", "ours"), nil)
	if got, err := links.Epoch(s.Context(), "a.example", c.UserID); got != "" || err != nil {
		s.Fatalf("another tenant's Epoch: got %q and error %v, want none", got, err)
	}
}
