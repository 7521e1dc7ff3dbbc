package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"

	"github.com/passkeys/passkeys/store"
)

// dsnOptions follows the name of the database's file. SQLite ignores foreign keys unless each
// connection turns them on. The DSN reaches every connection of the pool, where a PRAGMA
// statement would reach only one.
const dsnOptions = "?_pragma=foreign_keys(1)&_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_txlock=immediate"

// The fields that queries need have columns. The whole store.Credential is in record, as
// JSON, so a field that the library adds later needs no migration.
const passkeysTable = `
CREATE TABLE IF NOT EXISTS passkeys (
	seq           INTEGER PRIMARY KEY,
	id            TEXT    NOT NULL UNIQUE,
	user_id       INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
	credential_id BLOB    NOT NULL UNIQUE,
	created_at    INTEGER NOT NULL,
	record        TEXT    NOT NULL
) STRICT;
CREATE INDEX IF NOT EXISTS passkeys_by_user ON passkeys (user_id);`

// passkeyStore is a store.Credentials on that table. The interface's comments are its contract.
type passkeyStore struct{ db *sql.DB }

func (s passkeyStore) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return list(ctx, s.db, "user_id = ?", userID)
}

func (s passkeyStore) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return only(list(ctx, s.db, "user_id = ? AND id = ?", userID, id))
}

func (s passkeyStore) Find(ctx context.Context, credentialID []byte) (store.Credential, error) {
	return only(list(ctx, s.db, "credential_id = ?", credentialID))
}

func (s passkeyStore) Create(ctx context.Context, c store.Credential, limit int) error {
	record, err := encode(c)
	if err != nil {
		return err
	}
	return s.change(ctx, c.UserID, func(tx *sql.Tx, owned []store.Credential) error {
		atThisSite := slices.DeleteFunc(owned, func(other store.Credential) bool {
			return c.RPID != "" && other.RPID != "" && other.RPID != c.RPID
		})
		if limit > 0 && len(atThisSite) >= limit {
			return store.ErrLimit
		}
		result, err := tx.ExecContext(ctx, `INSERT INTO passkeys (id, user_id, credential_id, created_at, record)
			VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`, c.ID, c.UserID, c.CredentialID, c.CreatedAt.UnixMicro(), record)
		if err != nil {
			return err
		}
		inserted, err := result.RowsAffected()
		if err == nil && inserted == 0 {
			return store.ErrDuplicate
		}
		return err
	})
}

func (s passkeyStore) Update(ctx context.Context, c store.Credential) error {
	return s.change(ctx, c.UserID, func(tx *sql.Tx, owned []store.Credential) error {
		old, _, err := pick(owned, c.ID)
		if err != nil {
			return err
		}
		if old.Revision != c.Revision {
			return store.ErrConflict
		}
		c.Revision++
		c.UserHandle, c.CredentialID, c.PublicKey, c.CreatedAt = old.UserHandle, old.CredentialID, old.PublicKey, old.CreatedAt
		if old.RPID != "" {
			c.RPID = old.RPID
		}
		record, err := encode(c)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, "UPDATE passkeys SET record = ? WHERE id = ?", record, c.ID)
		return err
	})
}

func (s passkeyStore) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return s.change(ctx, userID, func(tx *sql.Tx, owned []store.Credential) error {
		c, others, err := pick(owned, id)
		if err != nil {
			return err
		}
		if keepLast && store.MustKeep(ctx, c, others) {
			return store.ErrLast
		}
		_, err = tx.ExecContext(ctx, "DELETE FROM passkeys WHERE id = ?", id)
		return err
	})
}

// change gives write the user's passkeys, and keeps other writers out until it has committed.
// On SQLite, _txlock=immediate in the DSN does that. On PostgreSQL or MySQL, begin the
// transaction by locking the user's row with SELECT ... FOR UPDATE.
func (s passkeyStore) change(ctx context.Context, userID string, write func(*sql.Tx, []store.Credential) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // It does nothing after a commit.
	owned, err := list(ctx, tx, "user_id = ?", userID)
	if err != nil {
		return err
	}
	if err := write(tx, owned); err != nil {
		return err
	}
	return tx.Commit()
}

// A querier is an *sql.DB or an *sql.Tx.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// list returns the passkeys that match, oldest first. The condition must be a constant.
func list(ctx context.Context, db querier, condition string, args ...any) ([]store.Credential, error) {
	rows, err := db.QueryContext(ctx, "SELECT user_id, record FROM passkeys WHERE "+condition+" ORDER BY created_at, seq", args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []store.Credential
	for rows.Next() {
		var userID, record string
		if err := rows.Scan(&userID, &record); err != nil {
			return nil, err
		}
		var c store.Credential
		if err := json.Unmarshal([]byte(record), &c); err != nil {
			return nil, err
		}
		c.UserID = userID // The column decides who owns a passkey, because the foreign key guards it.
		all = append(all, c)
	}
	return all, rows.Err()
}

func only(found []store.Credential, err error) (store.Credential, error) {
	if err != nil {
		return store.Credential{}, err
	}
	if len(found) == 0 {
		return store.Credential{}, store.ErrNotFound
	}
	return found[0], nil
}

// pick parts the passkey with that id from the others.
func pick(all []store.Credential, id string) (c store.Credential, others []store.Credential, err error) {
	for i, c := range all {
		if c.ID == id {
			return c, slices.Concat(all[:i], all[i+1:]), nil
		}
	}
	return store.Credential{}, nil, store.ErrNotFound
}

func encode(c store.Credential) (string, error) {
	if err := c.Validate(); err != nil {
		return "", err
	}
	c.CreatedAt, c.UpdatedAt, c.LastUsedAt = c.CreatedAt.UTC(), c.UpdatedAt.UTC(), c.LastUsedAt.UTC()
	record, err := json.Marshal(c)
	return string(record), err
}
