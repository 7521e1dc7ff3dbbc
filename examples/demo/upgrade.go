package main

import (
	"context"
	"errors"
	"net/http"

	"github.com/passkeys/passkeys"
)

// upgradeFile converts a file whose users table has a column named password. Its accounts
// count as proven, its hashes were salted with the user's id, and its sessions end.
func upgradeFile(ctx context.Context, a *app, _ *http.ServeMux, _ *passkeys.Config) error {
	var old bool
	err := a.db.QueryRowContext(ctx, `SELECT count(*) FROM pragma_table_info('users') WHERE name = 'password'`).Scan(&old)
	if !old || err != nil {
		return err
	}
	tx, err := a.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `ALTER TABLE users RENAME TO old_users;`+schema+`
		ALTER TABLE users ADD COLUMN password_hash TEXT NOT NULL DEFAULT '';
		ALTER TABLE users ADD COLUMN two_step BOOLEAN NOT NULL DEFAULT FALSE;
		INSERT INTO users (id, email, password_hash, two_step)
			SELECT id, email, iif(length(password) > 0, id || '$' || hex(password), ''), two_step FROM old_users;
		DROP TABLE old_users;
		DROP TABLE IF EXISTS session_generations;
		DROP TABLE IF EXISTS sessions`); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
