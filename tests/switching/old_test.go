package switching_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/go-webauthn/webauthn/webauthn"
)

// This file is the passkey code that the app had before.

const oldTable = `CREATE TABLE webauthn_credentials (
	user_id INTEGER NOT NULL REFERENCES users, handle BYTEA NOT NULL, cred_id BYTEA PRIMARY KEY, public_key BYTEA NOT NULL,
	aaguid BYTEA, sign_count BIGINT NOT NULL, name TEXT, added_on TIMESTAMPTZ DEFAULT now(),
	last_seen_on TIMESTAMPTZ, backup_eligible BOOLEAN NOT NULL, backup_state BOOLEAN NOT NULL, resident_key BOOLEAN)`

// An oldUser has a new random handle for each passkey.
type oldUser struct{ handle []byte }

func (u oldUser) WebAuthnID() []byte                       { return u.handle }
func (oldUser) WebAuthnName() string                       { return "ada" }
func (oldUser) WebAuthnDisplayName() string                { return "Ada" }
func (oldUser) WebAuthnCredentials() []webauthn.Credential { return nil }

const oldScript = `document.querySelector("#add").onclick = async () => {
	const post = (path, body) => fetch("/rss/webauthn/" + path, { method: "POST", body, headers: { "X-CSRF-Token": document.body.dataset.csrf } });
	const { publicKey } = await (await post("begin")).json();
	const made = await navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(publicKey) });
	document.body.append(await (await post("finish" + location.search, JSON.stringify(made))).text());
};`

func (a *app) mountOldCode(router *http.ServeMux, settings ...webauthn.RegistrationOption) (*webauthn.WebAuthn, error) {
	old, err := webauthn.New(&webauthn.Config{RPID: a.rpID, RPDisplayName: "Reader", RPOrigins: []string{a.origin}})
	router.HandleFunc("GET /rss/settings", func(w http.ResponseWriter, r *http.Request) {
		a.page(w, r, `<button id="add">Register a passkey</button>`, oldScript)
	})
	router.HandleFunc("POST /rss/webauthn/begin", func(w http.ResponseWriter, r *http.Request) {
		user := oldUser{[]byte(rand.Text())}
		options, session, err := old.BeginRegistration(user, settings...)
		if a.failed(w, err) {
			return
		}
		encoded, _ := json.Marshal(session)
		a.sessions.Put(r.Context(), "webauthn", encoded)
		_ = json.NewEncoder(w).Encode(options)
	})
	router.HandleFunc("POST /rss/webauthn/finish", func(w http.ResponseWriter, r *http.Request) {
		var session webauthn.SessionData
		_ = json.Unmarshal(a.sessions.PopBytes(r.Context(), "webauthn"), &session)
		c, err := old.FinishRegistration(oldUser{session.UserID}, session, r)
		if a.failed(w, err) {
			return
		}
		if !a.failed(w, a.keep(r, session.UserID, c)) {
			fmt.Fprint(w, "Registered")
		}
	})
	return old, err
}

// keep stores a new passkey of the signed-in user.
func (a *app) keep(r *http.Request, handle []byte, c *webauthn.Credential) error {
	_, err := a.db.ExecContext(r.Context(), "INSERT INTO webauthn_credentials VALUES ($1, $2, $3, $4, $5, $6, $7, now(), NULL, $8, $9, $10)",
		a.sessions.GetInt(r.Context(), "user"), handle, c.ID, c.PublicKey, c.Authenticator.AAGUID, c.Authenticator.SignCount, r.URL.Query().Get("name"),
		c.Flags.BackupEligible, c.Flags.BackupState, c.Extensions.RK)
	return err
}
