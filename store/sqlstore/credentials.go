package sqlstore

import (
	"context"
	"database/sql"
	"strings"
	"time"

	"github.com/passkeys/passkeys/store"
)

//nolint:gosec // These are statements about credentials, and no secrets.
const (
	columns = `id, user_id, user_handle, credential_id, public_key, created_at, revision,
		sign_count, user_verified, backup_eligible, backup_state, aaguid, transports,
		attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at`

	insertCredential = `INSERT INTO passkeys_credentials (` + columns + `)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`
	updateCredential = `UPDATE passkeys_credentials SET revision = revision + 1,
		sign_count = ?, user_verified = ?, backup_eligible = ?, backup_state = ?, aaguid = ?, transports = ?,
		attestation_format = ?, attested = ?, device_bound_only = ?, name = ?, nickname = ?, updated_at = ?, last_used_at = ?
		WHERE id = ? AND user_id = ? AND revision = ?`
	deleteCredential = `DELETE FROM passkeys_credentials WHERE id = ? AND user_id = ?`
	countCredentials = `SELECT COUNT(*) FROM passkeys_credentials WHERE user_id = ?`
	listCredentials  = `SELECT ` + columns + ` FROM passkeys_credentials WHERE user_id = ? ORDER BY created_at, seq`
	getCredential    = `SELECT ` + columns + ` FROM passkeys_credentials WHERE id = ? AND user_id = ?`
	findCredential   = `SELECT ` + columns + ` FROM passkeys_credentials WHERE credential_id = ?`
)

// Create implements [store.Credentials].
func (s *Store) Create(ctx context.Context, c store.Credential, limit int) error {
	if err := c.Validate(); err != nil {
		return err
	}
	values := append([]any{
		blob(c.ID), blob(c.UserID), blob(c.UserHandle), c.CredentialID, blob(c.PublicKey), c.CreatedAt.UnixMicro(), c.Revision,
	}, changeable(c)...)

	return s.withUser(ctx, c.UserID, func(tx *sql.Tx) error {
		if limit > 0 {
			n, err := s.count(ctx, tx, c.UserID)
			if err != nil {
				return err
			}
			if n >= limit {
				return store.ErrLimit
			}
		}
		_, err := s.change(ctx, tx, insertCredential, values...)
		return err
	})
}

// List implements [store.Credentials].
func (s *Store) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return query(ctx, s, scanCredential, listCredentials, blob(userID))
}

// Get implements [store.Credentials].
func (s *Store) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return only(query(ctx, s, scanCredential, getCredential, blob(id), blob(userID)))
}

// Find implements [store.Credentials].
func (s *Store) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return only(query(ctx, s, scanCredential, findCredential, blob(credentialID)))
}

// Update implements [store.Credentials].
func (s *Store) Update(ctx context.Context, c store.Credential) error {
	if err := c.Validate(); err != nil {
		return err
	}
	var changed int64
	err := s.transact(ctx, func(tx *sql.Tx) (err error) {
		changed, err = s.change(ctx, tx, updateCredential, append(changeable(c), blob(c.ID), blob(c.UserID), c.Revision)...)
		return err
	})
	if err != nil || changed > 0 {
		return err
	}
	if _, err := s.Get(ctx, c.UserID, c.ID); err != nil {
		return err
	}
	return store.ErrConflict
}

// Delete implements [store.Credentials].
func (s *Store) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return s.withUser(ctx, userID, func(tx *sql.Tx) error {
		switch deleted, err := s.change(ctx, tx, deleteCredential, blob(id), blob(userID)); {
		case err != nil:
			return err
		case deleted == 0:
			return store.ErrNotFound
		case !keepLast:
			return nil
		}
		left, err := s.count(ctx, tx, userID)
		if err == nil && left == 0 {
			return store.ErrLast // and the transaction rolls back
		}
		return err
	})
}

func (s *Store) count(ctx context.Context, tx *sql.Tx, userID string) (n int, err error) {
	err = tx.QueryRowContext(ctx, s.dialect.bind(countCredentials), blob(userID)).Scan(&n)
	return n, err
}

// changeable returns the values that Update writes, which are the last columns.
func changeable(c store.Credential) []any {
	lastUsed := sql.NullInt64{Int64: c.LastUsedAt.UnixMicro(), Valid: !c.LastUsedAt.IsZero()}
	return []any{
		int64(c.SignCount), c.UserVerified, c.BackupEligible, c.BackupState, c.AAGUID[:], blob(strings.Join(c.Transports, ",")),
		blob(c.AttestationFormat), c.Attested, c.DeviceBoundOnly, blob(c.Name), blob(c.Nickname), c.UpdatedAt.UnixMicro(), lastUsed,
	}
}

func scanCredential(rows *sql.Rows) (store.Credential, error) {
	var (
		c                store.Credential
		aaguid           []byte
		transports       string
		created, updated int64
		lastUsed         sql.NullInt64
	)
	err := rows.Scan(&c.ID, &c.UserID, &c.UserHandle, &c.CredentialID, &c.PublicKey, &created, &c.Revision,
		&c.SignCount, &c.UserVerified, &c.BackupEligible, &c.BackupState, &aaguid, &transports,
		&c.AttestationFormat, &c.Attested, &c.DeviceBoundOnly, &c.Name, &c.Nickname, &updated, &lastUsed)
	copy(c.AAGUID[:], aaguid)
	if transports != "" {
		c.Transports = strings.Split(transports, ",")
	}
	c.CreatedAt, c.UpdatedAt = time.UnixMicro(created).UTC(), time.UnixMicro(updated).UTC()
	if lastUsed.Valid {
		c.LastUsedAt = time.UnixMicro(lastUsed.Int64).UTC()
	}
	return c, err
}
