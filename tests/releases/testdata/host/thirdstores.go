//go:build third

package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

// A linkingTenantStore also overrides the four methods of store.Links, as the third release's manual asks.
type linkingTenantStore struct {
	tenantStore
	beforeCreate atomic.Pointer[func()] // runs once, and so holds a request open
}

func (s *linkingTenantStore) Create(ctx context.Context, c store.Credential, limit int) error {
	if meanwhile := s.beforeCreate.Swap(nil); meanwhile != nil {
		(*meanwhile)()
	}
	return s.tenantStore.Create(ctx, c, limit)
}

func (s *linkingTenantStore) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	return s.Store.Epoch(ctx, rpID, s.prefix+userID)
}

func (s *linkingTenantStore) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return s.Store.SwapEpoch(ctx, rpID, s.prefix+userID, old, next)
}

func (s *linkingTenantStore) linkKey(key string) string {
	sum := sha256.Sum256([]byte(s.prefix + key))
	return hex.EncodeToString(sum[:20])
}

func (s *linkingTenantStore) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.Store.PutLink(ctx, s.linkKey(key), value, expires)
}

func (s *linkingTenantStore) GetLink(ctx context.Context, key string) ([]byte, error) {
	return s.Store.GetLink(ctx, s.linkKey(key))
}

// An ownLinks keeps epochs and links by itself, and has no room for more than the third
// release's contract promises.
type ownLinks struct {
	fullStore
	mu     sync.Mutex
	epochs map[[2]string]string // by RP ID and user id
	links  map[string]ownLink
}

type ownLink struct {
	value   []byte
	expires time.Time
}

func newOwnLinks() *ownLinks {
	return &ownLinks{fullStore: memstore.New(), epochs: map[[2]string]string{}, links: map[string]ownLink{}}
}

func (s *ownLinks) conflicts(rpID, userID, want string) bool {
	stored := s.epochs[[2]string{rpID, userID}]
	return stored != "" && stored != want
}

func (s *ownLinks) Create(ctx context.Context, c store.Credential, limit int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if rpID, userID, want, ok := store.RequiredEpoch(ctx); ok && s.conflicts(rpID, userID, want) {
		return store.ErrConflict
	}
	return s.fullStore.Create(context.Background(), c, limit) // memstore must not apply a rule for this store
}

func (s *ownLinks) Epoch(_ context.Context, rpID, userID string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.epochs[[2]string{rpID, userID}], nil
}

func (s *ownLinks) SwapEpoch(_ context.Context, rpID, userID, old, next string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(next) > 128 {
		return fmt.Errorf("an epoch of %d bytes does not fit", len(next))
	}
	if s.conflicts(rpID, userID, old) {
		return store.ErrConflict
	}
	s.epochs[[2]string{rpID, userID}] = next
	return nil
}

func (s *ownLinks) PutLink(_ context.Context, key string, value []byte, expires time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(key) != 40 || len(value) > 2048 {
		return fmt.Errorf("a link of %d bytes under the key %q does not fit", len(value), key)
	}
	s.links[key] = ownLink{bytes.Clone(value), expires}
	return nil
}

func (s *ownLinks) GetLink(_ context.Context, key string) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if link := s.links[key]; time.Now().Before(link.expires) {
		return bytes.Clone(link.value), nil
	}
	return nil, store.ErrNotFound
}

// ownLinksConform ends the host if storetest refuses its store, because that difference is
// never meant. The suites run in a process of their own, since testing.Main exits.
func ownLinksConform() {
	if out, err := exec.Command(must(os.Executable()), "storetest").CombinedOutput(); err != nil {
		must(0, fmt.Errorf("storetest refuses the host's own store: %w\n%s", err, out))
	}
}

func testOwnLinks() {
	testing.Main(regexp.MatchString, []testing.InternalTest{
		{Name: "Run", F: func(t *testing.T) { storetest.Run(t, newOwnLinks()) }},
		{Name: "Links", F: func(t *testing.T) { storetest.Links(t, newOwnLinks()) }},
	}, nil, nil)
}
