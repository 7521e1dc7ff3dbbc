package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/removal"
	"github.com/passkeys/passkeys/internal/trace"
	"github.com/passkeys/passkeys/store"
)

const (
	columns = `id, user_id, user_handle, credential_id, public_key, created_at, revision,
		rp_id, discoverable, sign_count, user_verified, backup_eligible, backup_state, aaguid, transports,
		attestation_format, attested, device_bound_only, name, nickname, updated_at, last_used_at`

	// atSite takes an RP ID, or NULL for every site.
	atSite = `(rp_id IS NULL OR rp_id = COALESCE(?, rp_id))`

	insertCredential = `INSERT INTO passkeys_credentials (` + columns + `)
		SELECT ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?
		FROM (SELECT COUNT(*) AS n FROM passkeys_credentials WHERE user_id = ? AND ` + atSite + `) AS owned WHERE n < ?`
	setChangeable = ` SET revision = revision + 1, rp_id = COALESCE(rp_id, ?),
		discoverable = ?, sign_count = ?, user_verified = ?, backup_eligible = ?, backup_state = ?, aaguid = ?, transports = ?,
		attestation_format = ?, attested = ?, device_bound_only = ?, name = ?, nickname = ?, updated_at = ?, last_used_at = ?`
	ofRevision       = ` WHERE id = ? AND user_id = ? AND revision = ?`
	updateCredential = `UPDATE passkeys_credentials` + setChangeable + ofRevision
	listCredentials  = `SELECT ` + columns + ` FROM passkeys_credentials WHERE user_id = ? ORDER BY created_at, seq`
	getCredential    = `SELECT ` + columns + ` FROM passkeys_credentials WHERE id = ? AND user_id = ?`
	findCredential   = `SELECT ` + columns + ` FROM passkeys_credentials WHERE credential_id = ?`
)

// Create implements [store.Credentials].
func (s *Store) Create(ctx context.Context, c store.Credential, limit int) error {
	if err := c.Validate(); err != nil {
		return err
	}
	// An app that keeps its challenges elsewhere makes no other write that would sweep.
	if err := cmp.Or(s.sweepInPassing(ctx, &s.removals), s.sweepInPassing(ctx, &s.challenges)); err != nil {
		return err
	}
	if limit <= 0 {
		limit = math.MaxInt32
	}
	args := slices.Concat(
		[]any{blob(c.ID), blob(c.UserID), blob(c.UserHandle), c.CredentialID, blob(c.PublicKey), c.CreatedAt.UnixMicro(), c.Revision},
		changeable(c), []any{blob(c.UserID), site(c.RPID), limit})
	insert := insertCredential
	rpID, userID, want, required := store.RequiredEpoch(ctx)
	if required {
		insert, args = insert+inEpoch, slices.Concat(args, epochArgs(rpID, userID), []any{blob(want), blob(want)})
	}

	return s.withUser(ctx, c.UserID, func(tx *sql.Tx) error {
		// An app's wrapper may keep the epoch under another id, which SwapEpoch then locks.
		if required && userID != c.UserID {
			if err := s.lockUser(ctx, tx, userID); err != nil {
				return err
			}
		}
		if removal.Forbidden(ctx) {
			if found, err := read(ctx, s, tx, scanValue[int64], findRemoval, removalArgs(c.RPID, c.CredentialID, c.UserHandle)...); len(found) > 0 || err != nil {
				return cmp.Or(err, removal.ErrRemoved)
			}
		}
		if inserted, err := s.change(ctx, tx, insert, args...); err != nil || inserted > 0 {
			return err
		}
		if required {
			return cmp.Or(s.checkEpoch(ctx, tx, rpID, userID, want), store.ErrLimit)
		}
		return store.ErrLimit
	})
}

// List implements [store.Credentials].
func (s *Store) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return query(ctx, s, scanCredential, listCredentials, blob(userID))
}

// Get implements [store.Credentials].
func (s *Store) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	if trace.Note(ctx, trace.Get, trace.Arrival{Store: s, UserID: userID}) {
		return store.Credential{}, store.ErrNotFound // such a call only traces the user id, and asks for a random ID
	}
	return only(query(ctx, s, scanCredential, getCredential, blob(id), blob(userID)))
}

// Find implements [store.Credentials].
func (s *Store) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return only(query(ctx, s, scanCredential, findCredential, blob(credentialID)))
}

// Update implements [store.Credentials]. It is one statement, unless another writer
// is in the way.
func (s *Store) Update(ctx context.Context, c store.Credential) error {
	if err := c.Validate(); err != nil {
		return err
	}
	args := append(changeable(c), blob(c.ID), blob(c.UserID), c.Revision)
	changed, err := s.commitNow(ctx, s.dialect.updateNow, args...)
	if changed > 0 || err != nil {
		return err
	}
	if err := s.isCurrent(ctx, c); err != nil {
		return err
	}
	// The row is locked. The wait for it happens in a transaction, which can be rolled back
	// if the request is cancelled.
	err = s.transact(ctx, func(tx *sql.Tx) (err error) {
		changed, err = s.change(ctx, tx, updateCredential, args...)
		return err
	})
	if changed > 0 || err != nil {
		return err
	}
	return cmp.Or(s.isCurrent(ctx, c), store.ErrConflict)
}

func (s *Store) isCurrent(ctx context.Context, c store.Credential) error {
	stored, err := s.Get(ctx, c.UserID, c.ID)
	if err == nil && stored.Revision != c.Revision {
		return store.ErrConflict
	}
	return err
}

// changeable returns the values that Update writes, which are the last columns.
func changeable(c store.Credential) []any {
	lastUsed := sql.NullInt64{Int64: c.LastUsedAt.UnixMicro(), Valid: !c.LastUsedAt.IsZero()}
	return []any{
		site(c.RPID), c.Discoverable, int64(c.SignCount), c.UserVerified, c.BackupEligible, c.BackupState, c.AAGUID[:], blob(strings.Join(c.Transports, ",")),
		blob(c.AttestationFormat), c.Attested, c.DeviceBoundOnly, blob(c.Name), blob(c.Nickname), c.UpdatedAt.UnixMicro(), lastUsed,
	}
}

// site returns the value of rp_id, which is NULL for an empty RP ID. The column is text and
// not bytes, so that an administrator can fill it in by hand.
func site(rpID string) any {
	if rpID == "" {
		return nil
	}
	return rpID
}

func scanCredential(rows *sql.Rows) (store.Credential, error) {
	var (
		c                store.Credential
		aaguid           []byte
		rpID             []byte
		transports       string
		created, updated int64
		lastUsed         sql.NullInt64
	)
	err := rows.Scan(&c.ID, &c.UserID, &c.UserHandle, &c.CredentialID, &c.PublicKey, &created, &c.Revision,
		&rpID, &c.Discoverable, &c.SignCount, &c.UserVerified, &c.BackupEligible, &c.BackupState, &aaguid, &transports,
		&c.AttestationFormat, &c.Attested, &c.DeviceBoundOnly, &c.Name, &c.Nickname, &updated, &lastUsed)
	c.RPID = string(rpID)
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
