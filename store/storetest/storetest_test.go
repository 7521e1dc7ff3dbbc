package storetest_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

// A failing suite fails its test, so each broken store runs in a child process.
func TestSuiteCatchesBrokenStores(t *testing.T) {
	broken := map[string]struct {
		store apptest.Store
		rule  string
	}{
		"non-atomic Take":          {&racyTake{Store: memstore.New()}, "Challenges/TakeIsAtomic"},
		"Delete ignores the owner": {&anyOwner{Store: memstore.New()}, "Credentials/OnlyTheOwner"},
		"ids without case":         {foldedIDs{memstore.New()}, "Credentials/ExactIDs"},
		"user ids without case":    {foldedUsers{memstore.New()}, "Credentials/ExactUserIDs"},
		"failure as not found":     {hidesFailure{memstore.New()}, "Credentials/FailureIsNoAnswer"},
		"non-atomic limit":         {racyLimit{memstore.New()}, "Credentials/LimitIsAtomic"},
		"non-atomic uniqueness":    {racyUnique{memstore.New()}, "Credentials/UniquenessIsAtomic"},
		"Update ignores Revision":  {lastWriteWins{memstore.New()}, "Credentials/Update"},
	}
	if name := os.Getenv("BROKEN_STORE"); name != "" {
		if os.Getenv("SUPPLY_USERS") != "" {
			storetest.Run(t, numbered{broken[name].store, new(atomic.Int64)})
		} else {
			storetest.Run(t, broken[name].store)
		}
		return
	}
	for name, b := range broken {
		caught := func(t *testing.T, supplyUsers string) {
			child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSuiteCatchesBrokenStores$")
			child.Env = append(os.Environ(), "BROKEN_STORE="+name, "SUPPLY_USERS="+supplyUsers)
			out, err := child.CombinedOutput()
			require.Error(t, err)
			require.Contains(t, string(out), "--- FAIL: TestSuiteCatchesBrokenStores/"+b.rule+" ")
			require.NotContains(t, string(out), "/RoundTrip", "only the broken rules fail")
		}
		t.Run(name, func(t *testing.T) { caught(t, "") })
		if b.rule != "Credentials/ExactUserIDs" {
			t.Run(name+", with supplied users", func(t *testing.T) { caught(t, "yes") })
		}
	}
}

type racyTake struct {
	*memstore.Store
	values sync.Map
}

func (s *racyTake) Put(_ context.Context, key string, value []byte, expires time.Time) error {
	if expires.After(time.Now()) {
		s.values.Store(key, string(value))
	}
	return nil
}

func (s *racyTake) Take(_ context.Context, key string) ([]byte, error) {
	value, ok := s.values.Load(key)
	if !ok {
		return nil, store.ErrNotFound
	}
	runtime.Gosched() // where a real store would make a round trip
	s.values.Delete(key)
	return []byte(value.(string)), nil
}

type anyOwner struct {
	*memstore.Store
	owners sync.Map
}

func (s *anyOwner) Create(ctx context.Context, c store.Credential, limit int) error {
	s.owners.LoadOrStore(c.ID, c.UserID)
	return s.Store.Create(ctx, c, limit)
}

func (s *anyOwner) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	if owner, ok := s.owners.Load(id); ok {
		userID = owner.(string)
	}
	return s.Store.Delete(ctx, userID, id, keepLast)
}

type foldedIDs struct{ *memstore.Store }

func (s foldedIDs) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	list, _ := s.List(ctx, userID)
	for _, c := range list {
		if strings.EqualFold(c.ID, id) {
			return c, nil
		}
	}
	return store.Credential{}, store.ErrNotFound
}

type foldedUsers struct{ *memstore.Store }

func (s foldedUsers) List(ctx context.Context, userID string) ([]store.Credential, error) {
	list, err := s.Store.List(ctx, userID)
	if stem, ok := strings.CutSuffix(userID, "e"); ok {
		upper, _ := s.Store.List(ctx, stem+"E")
		list = append(list, upper...)
	}
	return list, err
}

type hidesFailure struct{ *memstore.Store }

func (s hidesFailure) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	if ctx.Err() != nil {
		return store.Credential{}, store.ErrNotFound
	}
	return s.Store.Find(ctx, credentialID)
}

type racyLimit struct{ *memstore.Store }

func (s racyLimit) Create(ctx context.Context, c store.Credential, limit int) error {
	if list, _ := s.List(ctx, c.UserID); limit > 0 && len(list) >= limit {
		return store.ErrLimit
	}
	time.Sleep(time.Millisecond)
	return s.Store.Create(ctx, c, 0)
}

// racyUnique looks for the CredentialID first, and has no unique index behind that check.
type racyUnique struct{ *memstore.Store }

func (s racyUnique) Create(ctx context.Context, c store.Credential, limit int) error {
	_, absent := s.Find(ctx, c.CredentialID)
	time.Sleep(time.Millisecond)
	err := s.Store.Create(ctx, c, limit)
	if absent != nil && errors.Is(err, store.ErrDuplicate) {
		c.CredentialID = []byte(store.NewID())
		return s.Store.Create(ctx, c, limit)
	}
	return err
}

type lastWriteWins struct{ *memstore.Store }

func (s lastWriteWins) Update(ctx context.Context, c store.Credential) error {
	if old, err := s.Get(ctx, c.UserID, c.ID); err == nil {
		c.Revision = old.Revision
	}
	return s.Store.Update(ctx, c)
}
