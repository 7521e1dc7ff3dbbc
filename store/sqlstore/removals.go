package sqlstore

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/passkeys/passkeys/internal/removal"
	"github.com/passkeys/passkeys/store"
)

const (
	deleteCredential = `DELETE FROM passkeys_credentials WHERE id = ? AND user_id = ?`
	siteCredentials  = `SELECT ` + columns + ` FROM passkeys_credentials WHERE user_id = ? AND ` + atSite + ` ORDER BY created_at, seq`
	insertRemoval    = `INSERT INTO passkeys_removals (id, expires_at) VALUES (?, ?) `
	findRemoval      = `SELECT expires_at FROM passkeys_removals WHERE id IN (?, ?) AND expires_at > ?`
)

// Delete implements [store.Credentials].
func (s *Store) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	if err := s.sweep(ctx, &s.removals); err != nil {
		return err
	}
	return s.withUser(ctx, userID, func(tx *sql.Tx) error {
		owned, err := read(ctx, s, tx, scanCredential, listCredentials, blob(userID))
		if err != nil {
			return err
		}
		i := slices.IndexFunc(owned, func(c store.Credential) bool { return c.ID == id })
		if i < 0 {
			return store.ErrNotFound
		}
		c := owned[i]
		if keepLast && store.MustKeep(ctx, c, slices.Delete(owned, i, i+1)) {
			return store.ErrLast
		}
		return s.remove(ctx, tx, c)
	})
}

// DeleteAllTx removes the user's passkeys for the site rpID, or for every site if rpID is
// empty, and cancels the user's links and unfinished enrollments. It works inside the app's
// own transaction on the same database, so all this happens only if the app's deletion of
// the account commits. It raises no event, but returns the passkeys for the app to report
// after the commit. After an error, roll back. If a wrapper of yours changes user ids, give
// userID as this store has it.
func (s *Store) DeleteAllTx(ctx context.Context, tx *sql.Tx, rpID, userID string) ([]store.Credential, error) {
	if s.broken != nil {
		return nil, s.broken
	}
	if err := s.lockUser(ctx, tx, userID); err != nil {
		return nil, fmt.Errorf("sqlstore: %w", err)
	}
	if err := s.resetEpochs(ctx, tx, rpID, userID); err != nil {
		return nil, fmt.Errorf("sqlstore: %w", err)
	}
	owned, err := read(ctx, s, tx, scanCredential, siteCredentials+s.dialect.forUpdate, blob(userID), site(rpID))
	for i := 0; err == nil && i < len(owned); i++ {
		err = s.remove(ctx, tx, owned[i])
	}
	if err != nil {
		return nil, fmt.Errorf("sqlstore: %w", err)
	}
	return owned, nil
}

func (s *Store) remove(ctx context.Context, tx *sql.Tx, c store.Credential) error {
	if _, err := s.change(ctx, tx, deleteCredential, blob(c.ID), blob(c.UserID)); err != nil {
		return err
	}
	_, err := s.change(ctx, tx, insertRemoval+s.dialect.upsert("id", "expires_at"),
		removal.Key(c.RPID, c.CredentialID, c.UserHandle), time.Now().Add(removal.Lifetime).UnixMicro())
	return err
}

// Removed implements [store.Removals].
func (s *Store) Removed(ctx context.Context, rpID string, credentialID, userHandle []byte) (bool, error) {
	found, err := query(ctx, s, scanValue[int64], findRemoval, removalArgs(rpID, credentialID, userHandle)...)
	return len(found) > 0, err
}

// removalArgs returns the arguments of findRemoval.
func removalArgs(rpID string, credentialID, userHandle []byte) []any {
	return []any{removal.Key(rpID, credentialID, userHandle), removal.Key("", credentialID, userHandle), time.Now().UnixMicro()}
}
