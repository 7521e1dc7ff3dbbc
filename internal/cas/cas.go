// Package cas changes a stored credential without losing a concurrent change.
package cas

import (
	"context"
	"errors"
	"fmt"

	"github.com/passkeys/passkeys/store"
)

// Each conflict means that another writer succeeded, so only a broken store or a
// great crowd on one passkey gets this far.
const maxAttempts = 100

// Update applies change to c and saves it. After a conflict it reads c again and
// repeats. If change reports false, nothing is saved. Update returns the result.
func Update(ctx context.Context, s store.Credentials, c store.Credential, change func(*store.Credential) (bool, error)) (store.Credential, error) {
	for range maxAttempts {
		if save, err := change(&c); err != nil || !save {
			return c, err
		}
		err := s.Update(ctx, c)
		if !errors.Is(err, store.ErrConflict) {
			c.Revision++
			return c, err
		}
		if c, err = s.Get(ctx, c.UserID, c.ID); err != nil {
			return c, err
		}
	}
	return c, fmt.Errorf("%w, %d times in a row", store.ErrConflict, maxAttempts)
}
