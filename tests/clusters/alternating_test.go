package clusters_test

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// alternating sends each call to the other node than the last, as a load balancer may.
type alternating struct {
	stores [2]*sqlstore.Store
	calls  atomic.Uint64
}

func (a *alternating) next() *sqlstore.Store { return a.stores[a.calls.Add(1)%2] }

func (a *alternating) Create(ctx context.Context, c store.Credential, limit int) error {
	return a.next().Create(ctx, c, limit)
}

func (a *alternating) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return a.next().List(ctx, userID)
}

func (a *alternating) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return a.next().Get(ctx, userID, id)
}

func (a *alternating) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return a.next().Find(ctx, credentialID)
}

func (a *alternating) Update(ctx context.Context, c store.Credential) error {
	return a.next().Update(ctx, c)
}

func (a *alternating) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return a.next().Delete(ctx, userID, id, keepLast)
}

func (a *alternating) Removed(ctx context.Context, rpID string, credentialID, userHandle []byte) (bool, error) {
	return a.next().Removed(ctx, rpID, credentialID, userHandle)
}

func (a *alternating) Put(ctx context.Context, key string, value []byte, expires time.Time) error {
	return a.next().Put(ctx, key, value, expires)
}

func (a *alternating) Take(ctx context.Context, key string) ([]byte, error) {
	return a.next().Take(ctx, key)
}

func (a *alternating) Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error) {
	return a.next().Claim(ctx, key, value, expires)
}

func (a *alternating) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	return a.next().Epoch(ctx, rpID, userID)
}

func (a *alternating) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return a.next().SwapEpoch(ctx, rpID, userID, old, next)
}

func (a *alternating) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	return a.next().PutLink(ctx, key, value, expires)
}

func (a *alternating) GetLink(ctx context.Context, key string) ([]byte, error) {
	return a.next().GetLink(ctx, key)
}
