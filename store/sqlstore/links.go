package sqlstore

import (
	"cmp"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"time"

	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/trace"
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
	getEpoch      = `SELECT value FROM passkeys_challenges WHERE id IN (?, ?) AND expires_at > ? ORDER BY id DESC LIMIT 1`
	inEpoch       = ` AND COALESCE((` + getEpoch + `), ?) = ?`
	epochsBetween = `SELECT id, value FROM passkeys_challenges WHERE id > ? AND id < ?`
	deleteRow     = `DELETE FROM passkeys_challenges WHERE id = ?`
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
	trace.Note(ctx, trace.Epoch, trace.Arrival{Store: s, RPID: rpID, UserID: userID})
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
		return s.setEpoch(ctx, tx, epochKey(rpID, userID), epoch.Epoch(next))
	})
}

func (s *Store) checkEpoch(ctx context.Context, tx *sql.Tx, rpID, userID, want string) error {
	found, err := read(ctx, s, tx, scanValue[string], getEpoch, epochArgs(rpID, userID)...)
	if len(found) > 0 && found[0] != want {
		return store.ErrConflict
	}
	return err
}

// setEpoch stores an epoch. The caller holds its user's lock.
func (s *Store) setEpoch(ctx context.Context, tx *sql.Tx, key []byte, next epoch.Epoch) error {
	_, err := s.change(ctx, tx, insertChallenge+s.dialect.upsert("id", "value", "expires_at"),
		key, blob(string(next)), time.Now().Add(epoch.Lifetime).UnixMicro())
	return err
}

// resetEpochs voids the user's links and enrollments at one site, or at every site if rpID is
// empty. The caller holds the user's lock.
func (s *Store) resetEpochs(ctx context.Context, tx *sql.Tx, rpID, userID string) error {
	epochs, err := s.epochsOf(ctx, tx, userID)
	if err != nil {
		return err
	}
	key := string(epochKey(rpID, userID))
	current := cmp.Or(epochs[key], epochs[string(epochKey("", userID))])
	if rpID != "" {
		clear(epochs)
	}
	epochs[key] = current
	for key, old := range epochs {
		if err := s.setEpoch(ctx, tx, blob(key), old.State().Reset().Epoch()); err != nil {
			return err
		}
	}
	return nil
}

// epochsOf returns the user's epochs by key.
//
// The app's transaction may have an old snapshot, so only a locking read is sure to see
// them all. On MySQL such a read also locks the gaps up to the nearest rows on both sides,
// where other users' sign-ins insert. Two rows are put round the user's keys for the time of
// the read, so that they are the nearest.
func (s *Store) epochsOf(ctx context.Context, tx *sql.Tx, userID string) (map[string]epoch.Epoch, error) {
	prefix := string(epochKey("", userID))
	fence := [][]byte{blob(prefix[:len(prefix)-1]), blob(prefix + "~")}
	for _, key := range fence {
		if err := s.setEpoch(ctx, tx, key, ""); err != nil {
			return nil, err
		}
	}
	rows, err := read(ctx, s, tx, func(rows *sql.Rows) (row [2]string, err error) {
		err = rows.Scan(&row[0], &row[1])
		return row, err
	}, epochsBetween+s.dialect.forUpdate, fence[0], fence[1])
	if err != nil {
		return nil, err
	}
	epochs := map[string]epoch.Epoch{}
	for _, row := range rows {
		epochs[row[0]] = epoch.Epoch(row[1])
	}
	for _, key := range fence {
		if _, err := s.change(ctx, tx, deleteRow, key); err != nil {
			return nil, err
		}
	}
	return epochs, nil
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
