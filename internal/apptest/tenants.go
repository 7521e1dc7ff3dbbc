package apptest

import (
	"context"
	"strings"
	"time"

	"github.com/passkeys/passkeys/store"
)

// Full has every method of this module's stores.
type Full interface {
	Store
	store.Links
	store.Removals
	store.Claimer
}

// EarlyTenant keeps tenants apart as a wrapper did before there were links and epochs. It
// changes user ids only in the methods of store.Credentials.
type EarlyTenant struct {
	Full
	Prefix string
}

func (s EarlyTenant) own(c store.Credential, err error) (store.Credential, error) {
	var ours bool
	if c.UserID, ours = strings.CutPrefix(c.UserID, s.Prefix); err == nil && !ours {
		return store.Credential{}, store.ErrNotFound
	}
	return c, err
}

// Create implements store.Credentials.
func (s EarlyTenant) Create(ctx context.Context, c store.Credential, limit int) error {
	c.UserID = s.Prefix + c.UserID
	return s.Full.Create(ctx, c, limit)
}

// List implements store.Credentials.
func (s EarlyTenant) List(ctx context.Context, userID string) ([]store.Credential, error) {
	all, err := s.Full.List(ctx, s.Prefix+userID)
	for i := range all {
		all[i].UserID = userID
	}
	return all, err
}

// Get implements store.Credentials.
func (s EarlyTenant) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return s.own(s.Full.Get(ctx, s.Prefix+userID, id))
}

// Find implements store.Credentials.
func (s EarlyTenant) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return s.own(s.Full.Find(ctx, credentialID))
}

// Update implements store.Credentials.
func (s EarlyTenant) Update(ctx context.Context, c store.Credential) error {
	c.UserID = s.Prefix + c.UserID
	return s.Full.Update(ctx, c)
}

// Delete implements store.Credentials.
func (s EarlyTenant) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return s.Full.Delete(ctx, s.Prefix+userID, id, keepLast)
}

// Tenant is an [EarlyTenant] that also keeps links and epochs apart.
type Tenant struct{ EarlyTenant }

// Epoch implements store.Epochs.
func (s Tenant) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	return s.Full.Epoch(ctx, rpID, s.Prefix+userID)
}

// SwapEpoch implements store.Epochs.
func (s Tenant) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return s.Full.SwapEpoch(ctx, rpID, s.Prefix+userID, old, next)
}

// PutLink implements store.Links.
func (s Tenant) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.Full.PutLink(ctx, s.Prefix+key, value, expires)
}

// GetLink implements store.Links.
func (s Tenant) GetLink(ctx context.Context, key string) ([]byte, error) {
	return s.Full.GetLink(ctx, s.Prefix+key)
}
