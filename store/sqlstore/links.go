package sqlstore

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/store"
)

// Links and epochs expire as challenges do, so they are rows of passkeys_challenges, under
// keys that no challenge can have.
//
// A link's key is "link:" followed by the key that PutLink was given. An epoch's key is
// "epoch:", 32 hex digits of the user id's SHA-256, and 24 hex digits of the RP ID's.
// DeleteAllTx can write a key without the RP ID's part. That row is the user's epoch at
// every site that has no row of its own.
const (
	getEpoch         = `SELECT value FROM passkeys_challenges WHERE id IN (?, ?) AND expires_at > ? ORDER BY id DESC LIMIT 1`
	inEpoch          = ` AND COALESCE((` + getEpoch + `), ?) = ?`
	deleteSiteEpochs = `DELETE FROM passkeys_challenges WHERE id > ? AND id < ?`
)

func epochKey(rpID, userID string) []byte {
	user, site := sha256.Sum256([]byte(userID)), sha256.Sum256([]byte(rpID))
	key := hex.AppendEncode([]byte("epoch:"), user[:16])
	if rpID != "" {
		key = hex.AppendEncode(key, site[:12])
	}
	return key
}

// epochArgs returns the arguments of getEpoch.
func epochArgs(rpID, userID string) []any {
	return []any{epochKey(rpID, userID), epochKey("", userID), time.Now().UnixMicro()}
}

// Epoch implements [store.Epochs].
func (s *Store) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	found, err := query(ctx, s, scanValue[string], getEpoch, epochArgs(rpID, userID)...)
	if len(found) == 0 {
		return "", err
	}
	return found[0], nil
}

// SwapEpoch implements [store.Epochs].
func (s *Store) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	if err := s.sweep(ctx, &s.challenges); err != nil {
		return err
	}
	return s.withUser(ctx, userID, func(tx *sql.Tx) error {
		if err := s.checkEpoch(ctx, tx, rpID, userID, old); err != nil {
			return err
		}
		return s.setEpoch(ctx, tx, rpID, userID, next)
	})
}

func (s *Store) checkEpoch(ctx context.Context, tx *sql.Tx, rpID, userID, want string) error {
	found, err := read(ctx, s, tx, scanValue[string], getEpoch, epochArgs(rpID, userID)...)
	if len(found) > 0 && found[0] != want {
		return store.ErrConflict
	}
	return err
}

// setEpoch stores the user's epoch. The caller holds the user's lock. An empty rpID stands
// for every site.
func (s *Store) setEpoch(ctx context.Context, tx *sql.Tx, rpID, userID, next string) error {
	key := epochKey(rpID, userID)
	if rpID == "" {
		if _, err := s.change(ctx, tx, deleteSiteEpochs, key, blob(string(key)+"~")); err != nil {
			return err
		}
	}
	_, err := s.change(ctx, tx, insertChallenge+s.dialect.upsert("id", "value", "expires_at"),
		key, blob(next), time.Now().Add(epoch.Lifetime).UnixMicro())
	return err
}

// PutLink implements [store.Links].
func (s *Store) PutLink(ctx context.Context, key string, value []byte, expires time.Time) error {
	return s.Put(ctx, "link:"+key, value, expires)
}

// GetLink implements [store.Links].
func (s *Store) GetLink(ctx context.Context, key string) ([]byte, error) {
	r, err := only(query(ctx, s, scanRecord, getChallenge, blob("link:"+key)))
	if err == nil && !r.live() {
		return nil, store.ErrNotFound
	}
	return r.value, err
}
