package switching_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// This file takes the place of old_test.go. It is the code of docs/migrating.md.

const addImported = `ALTER TABLE webauthn_credentials ADD COLUMN IF NOT EXISTS imported BOOLEAN NOT NULL DEFAULT FALSE`

func (a *app) newService(ctx context.Context) (*passkeys.Service, error) {
	keys := sqlstore.New(a.db, sqlstore.Postgres)
	if err := keys.Migrate(ctx); err != nil {
		return nil, err
	}
	service, err := passkeys.New(passkeys.Config{
		Origin:       a.origin,
		RPID:         a.rpID, // the one that your old code had
		BasePath:     "/rss", // if the app is served under a sub-path
		Store:        keys,
		MaxAuthAge:   15 * time.Minute,
		CurrentUser:  a.currentUser,
		StartSession: a.startSession,
		Account:      func(c *myaccount.Config) { c.ResidentKey = myaccount.Required }, // if your old code required it
	})
	if err != nil {
		return nil, err
	}
	if err := importPasskeys(ctx, a.db, service); err != nil {
		slog.Error("some passkeys were not imported", "error", err) // one bad row should not stop the app
	}
	return service, nil
}

func importPasskeys(ctx context.Context, db *sql.DB, service *passkeys.Service) error {
	rows, err := db.QueryContext(ctx, "SELECT cred_id FROM webauthn_credentials WHERE NOT imported")
	if err != nil {
		return err
	}
	defer rows.Close()
	var ids [][]byte
	for rows.Next() {
		var id []byte
		if err := rows.Scan(&id); err != nil {
			return err
		}
		ids = append(ids, id)
	}
	errs := []error{rows.Err()}
	for _, id := range ids {
		if err := importRow(ctx, db, service, id); err != nil {
			errs = append(errs, fmt.Errorf("the row %x: %w", id, err))
		}
	}
	return errors.Join(errs...)
}

func importRow(ctx context.Context, db *sql.DB, service *passkeys.Service, id []byte) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	c := store.Credential{CredentialID: id}
	var aaguid []byte
	var lastUsed sql.NullTime
	err = tx.QueryRowContext(ctx, `UPDATE webauthn_credentials SET imported = TRUE WHERE cred_id = $1 AND NOT imported
		RETURNING user_id, handle, public_key, aaguid, sign_count, COALESCE(name, ''), added_on, last_seen_on,
		backup_eligible, backup_state, resident_key`, id).Scan(&c.UserID, &c.UserHandle, &c.PublicKey, &aaguid,
		&c.SignCount, &c.Nickname, &c.CreatedAt, &lastUsed, &c.BackupEligible, &c.BackupState, &c.Discoverable)
	if errors.Is(err, sql.ErrNoRows) { // it was imported or deleted meanwhile
		return nil
	} else if err != nil {
		return err
	}
	copy(c.AAGUID[:], aaguid)
	c.LastUsedAt = lastUsed.Time
	if err := service.Import(ctx, c, passkeys.AsPasskey); err != nil {
		return err
	}
	return tx.Commit()
}

func hasKey(ctx context.Context, db *sql.DB, service *passkeys.Service, userID string) (waiting bool, err error) {
	// The old rows come first, or a key that is imported between the two reads would be missed.
	err = db.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM webauthn_credentials WHERE user_id = $1 AND NOT imported)", userID).Scan(&waiting)
	if waiting || err != nil {
		return true, err
	}
	keys, err := service.List(ctx, userID)
	return len(keys) > 0 || err != nil, err
}

func (a *app) currentUser(r *http.Request) (passkeys.User, error) {
	id := a.sessions.GetInt(r.Context(), "user")
	user := passkeys.User{ID: strconv.Itoa(id), AuthTime: time.Unix(a.sessions.GetInt64(r.Context(), "authTime"), 0)}
	err := a.db.QueryRowContext(r.Context(), "SELECT name FROM users WHERE id = $1", id).Scan(&user.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return user, err
}

func (a *app) startSession(_ http.ResponseWriter, r *http.Request, userID string) error {
	var id int
	err := a.db.QueryRowContext(r.Context(), "SELECT id FROM users WHERE id = $1", userID).Scan(&id)
	if errors.Is(err, sql.ErrNoRows) {
		return passkeys.ErrForbidden
	} else if err != nil {
		return err
	}
	a.sessions.Put(r.Context(), "authTime", time.Now().Unix())
	return a.signIn(r.Context(), id)
}

const uiScript = `<script type="module" nonce="{{.Nonce}}" src="/rss/passkeys/ui/passkeys.js"></script>`

func (a *app) withLibrary(ctx context.Context, router *http.ServeMux) (http.Handler, error) {
	router.HandleFunc("GET /rss/settings", func(w http.ResponseWriter, r *http.Request) {
		a.page(w, r, uiScript+`<passkey-manager signin-url="/rss/login" csrf-token="{{.CSRF}}"></passkey-manager>`, "")
	})
	a.loginExtra = uiScript + `<passkey-signin redirect="/rss/settings" csrf-token="{{.CSRF}}"></passkey-signin>`
	if _, err := a.db.ExecContext(ctx, addImported); err != nil {
		return nil, err
	}
	service, err := a.newService(ctx)
	if err != nil {
		return nil, err
	}

	handler := a.sessions.LoadAndSave(a.checkCSRF(service.Middleware(a.requireLogin(router))))

	return handler, nil
}
