package apptest

import (
	"context"

	"github.com/passkeys/passkeys/store"
)

// FirstRelease is an app's own store, which has only the first release's methods, drops the
// later fields, and asks no keep rule.
type FirstRelease struct{ Store }

// Create implements store.Credentials.
func (s FirstRelease) Create(ctx context.Context, c store.Credential, limit int) error {
	c.RPID, c.Discoverable = "", nil
	return s.Store.Create(ctx, c, limit)
}

// Update implements store.Credentials.
func (s FirstRelease) Update(ctx context.Context, c store.Credential) error {
	c.RPID, c.Discoverable = "", nil
	return s.Store.Update(ctx, c)
}

// Delete implements store.Credentials.
func (s FirstRelease) Delete(_ context.Context, userID, id string, keepLast bool) error {
	return s.Store.Delete(context.Background(), userID, id, keepLast)
}
