package storetest_test

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

// A failing suite fails its test, so each broken store runs in a child process.
func TestSuiteCatchesBrokenStores(t *testing.T) {
	broken := map[string]struct {
		store interface {
			store.Credentials
			store.Challenges
		}
		rule string
	}{
		"non-atomic Take":          {&racyTake{Store: memstore.New()}, "Challenges/TakeIsAtomic"},
		"Delete ignores the owner": {&anyOwner{Store: memstore.New()}, "Credentials/OnlyTheOwner"},
		"ids without case":         {foldedIDs{memstore.New()}, "Credentials/ExactIDs"},
		"user ids without case":    {foldedUsers{memstore.New()}, "Credentials/ExactUserIDs"},
		"failure as not found":     {hidesFailure{memstore.New()}, "Credentials/FailureIsNoAnswer"},
		"non-atomic limit":         {racyLimit{memstore.New()}, "Credentials/LimitIsAtomic"},
		"Update ignores Revision":  {lastWriteWins{memstore.New()}, "Credentials/Update"},
	}
	if name := os.Getenv("BROKEN_STORE"); name != "" {
		storetest.Run(t, broken[name].store)
		return
	}
	for name, b := range broken {
		t.Run(name, func(t *testing.T) {
			child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSuiteCatchesBrokenStores$")
			child.Env = append(os.Environ(), "BROKEN_STORE="+name)
			out, err := child.CombinedOutput()
			require.Error(t, err)
			require.Contains(t, string(out), "--- FAIL: TestSuiteCatchesBrokenStores/"+b.rule+" ")
			require.NotContains(t, string(out), "/RoundTrip", "only the broken rules fail")
		})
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

type lastWriteWins struct{ *memstore.Store }

func (s lastWriteWins) Update(ctx context.Context, c store.Credential) error {
	if old, err := s.Get(ctx, c.UserID, c.ID); err == nil {
		c.Revision = old.Revision
	}
	return s.Store.Update(ctx, c)
}
