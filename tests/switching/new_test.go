package switching_test

import (
	"context"
	"database/sql"
	"errors"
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
	rows, err := db.QueryContext(ctx, `SELECT user_id, handle, cred_id, public_key, aaguid, sign_count, name, added_on,
		last_seen_on, backup_eligible, backup_state, resident_key FROM webauthn_credentials WHERE NOT imported`)
	if err != nil {
		return err
	}
	defer rows.Close()
	var old []store.Credential
	for rows.Next() {
		var c store.Credential
		var aaguid []byte
		var lastUsed sql.NullTime
		if err := rows.Scan(&c.UserID, &c.UserHandle, &c.CredentialID, &c.PublicKey, &aaguid, &c.SignCount, &c.Nickname, &c.CreatedAt,
			&lastUsed, &c.BackupEligible, &c.BackupState, &c.Discoverable); err != nil {
			return err
		}
		copy(c.AAGUID[:], aaguid)
		c.LastUsedAt = lastUsed.Time
		old = append(old, c)
	}
	errs := []error{rows.Err()}
	for _, c := range old {
		err := service.Import(ctx, c, passkeys.AsPasskey)
		if err == nil {
			_, err = db.ExecContext(ctx, "UPDATE webauthn_credentials SET imported = TRUE WHERE cred_id = $1", c.CredentialID)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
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
