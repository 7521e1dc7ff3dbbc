package switching_test

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/browsertest"
)

// This file is a second app. It asks for the name first, and has U2F keys from years ago,
// which follow a password.

const nameField = `<form method="post"><input type="hidden" name="csrf" value="{{.CSRF}}">
	<label>Name <input name="name" autocomplete="username webauthn"></label> <button>Log in</button></form>`

const oldLoginScript = `document.querySelector("#key").onclick = async () => {
	const post = (step, body) => fetch("/rss/login?step=" + step + "&name=" + document.forms[0].name.value,
		{ method: "PUT", body, headers: { "X-CSRF-Token": document.body.dataset.csrf } });
	const { publicKey } = await (await post("begin")).json();
	const signed = await navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(publicKey) });
	if ((await post("finish", JSON.stringify(signed))).ok) location = "/rss/settings";
};`

type namedUser struct {
	oldUser
	id   int
	keys []webauthn.Credential
}

func (u namedUser) WebAuthnCredentials() []webauthn.Credential { return u.keys }

// oldLogin is go-webauthn's commonest flow, for users with one key.
func (a *app) oldLogin(old *webauthn.WebAuthn) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, user := r.Context(), namedUser{keys: make([]webauthn.Credential, 1)}
		err := a.db.QueryRowContext(ctx, "SELECT id, handle, cred_id, public_key FROM users JOIN webauthn_credentials ON user_id = id WHERE users.name = $1",
			r.URL.Query().Get("name")).Scan(&user.id, &user.handle, &user.keys[0].ID, &user.keys[0].PublicKey)
		if a.failed(w, err) {
			return
		}
		if r.URL.Query().Get("step") == "begin" {
			if options, session, err := old.BeginLogin(user); !a.failed(w, err) {
				encoded, _ := json.Marshal(session)
				a.sessions.Put(ctx, "webauthn", encoded)
				_ = json.NewEncoder(w).Encode(options)
			}
			return
		}
		var session webauthn.SessionData
		_ = json.Unmarshal(a.sessions.PopBytes(ctx, "webauthn"), &session)
		if c, err := old.FinishLogin(user, session, r); !a.failed(w, err) {
			a.exec("UPDATE webauthn_credentials SET sign_count = $1, last_seen_on = now() WHERE cred_id = $2", c.Authenticator.SignCount, c.ID)
			a.failed(w, a.signIn(ctx, user.id))
		}
	}
}

// startNameFirst runs the old code, or the library if there is a service.
func (a *app) startNameFirst(service *passkeys.Service) {
	a.t.Helper()
	router := http.NewServeMux()
	show := func(pattern, body, script string) {
		router.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { a.page(w, r, body, script) })
	}
	router.HandleFunc("GET /rss/logout", a.logOut)
	router.HandleFunc("POST /rss/login", func(w http.ResponseWriter, r *http.Request) { // the password is always right
		var id int
		if a.failed(w, a.db.QueryRow("SELECT id FROM users WHERE name = $1", r.FormValue("name")).Scan(&id)) {
			return
		}
		if service != nil {
			a.sessions.Put(r.Context(), "halfway", strconv.Itoa(id))
			a.page(w, r, uiScript+`<passkey-signin api="/rss/passkeys/second" second-factor redirect="/rss/settings" csrf-token="{{.CSRF}}"></passkey-signin>`, "")
		} else if !a.failed(w, a.signIn(r.Context(), id)) {
			http.Redirect(w, r, "/rss/settings", http.StatusSeeOther)
		}
	})
	handler := a.requireLogin(router)
	if service == nil {
		old, err := a.mountOldCode(router)
		require.NoError(a.t, err)
		router.HandleFunc("PUT /rss/login", a.oldLogin(old))
		show("GET /rss/login", nameField+`<button id="key">Use my key</button>`, oldLoginScript)
	} else {
		handler = service.Middleware(handler)
		show("GET /rss/login", nameField+uiScript+`<passkey-signin redirect="/rss/settings" csrf-token="{{.CSRF}}"></passkey-signin>`, "")
		show("GET /rss/settings", uiScript+`<passkey-manager csrf-token="{{.CSRF}}"></passkey-manager>`, "")
	}
	a.running.Store(new(a.sessions.LoadAndSave(a.checkCSRF(handler))))
}

func importU2F(ctx context.Context, service *passkeys.Service, userID string, keyHandle, point []byte, counter uint32) (err error) {
	key := store.Credential{UserID: userID, CredentialID: keyHandle, PublicKey: point, SignCount: counter}
	err = service.Import(ctx, key, passkeys.AsSecondFactor)
	return err
}

func TestSwitchingAnAppThatAsksForTheNameFirst(t *testing.T) {
	a := newApp(t)
	server := httptest.NewTLSServer(a) // browsers refuse an AppID without HTTPS
	t.Cleanup(server.Close)
	a.origin = strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	appID := a.origin + "/u2f.json"
	open := func() *browsertest.Browser {
		b := browsertest.New(t)
		b.TrustAnyCertificate()
		b.IgnoreAutofill()
		return b
	}
	submit := func(b *browsertest.Browser, name, button string) {
		b.Go(a.origin + "/rss/logout")
		b.Type("Name", name)
		b.Click(button)
	}
	refused := func(b *browsertest.Browser) {
		b.Sees("No passkey was used.")
		require.Equal(t, `"/rss/login"`, b.Eval("location.pathname"))
	}

	a.startNameFirst(nil)
	ada, bob := open(), open()
	ada.AddSecurityKey()
	submit(ada, "ada", "Log in")
	ada.Sees("Register a passkey")
	ada.Go(a.origin + "/rss/settings?name=desk")
	ada.Click("Register a passkey")
	ada.Sees("Registered")
	submit(ada, "ada", "Use my key")
	ada.Sees("Register a passkey")

	// No browser has the U2F API any more, so Bob's key is given what that API made.
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	point, err := private.PublicKey.Bytes()
	require.NoError(t, err)
	keyHandle, u2f := bytes.Repeat([]byte("u2f!"), 16), bob.AddU2FKey()
	u2f.Give(appID, keyHandle, private)

	a.exec(addImported)
	service, err := a.nameFirst(t.Context(), passkeys.Config{
		BasePath: "/rss",
		Account: func(c *myaccount.Config) {
			c.RelyingParty.AppID = appID // such as "https://app.example"
		},
		SecondFactor: func(c *signin.Config) {
			c.FirstFactor = func(r *http.Request) (string, error) {
				if id := a.sessions.GetString(r.Context(), "halfway"); id != "" {
					return id, nil
				}
				return "", passkeys.ErrUnauthenticated
			}
		},
	})
	require.NoError(t, err)
	require.NoError(t, importU2F(t.Context(), service, "2", keyHandle, point, 0))
	require.NotZero(t, a.list(service)["desk"].LastUsedAt)
	a.startNameFirst(service)

	for _, name := range []string{"", "bob"} { // Ada's key is not discoverable
		submit(ada, name, "Sign in with a passkey")
		refused(ada)
	}
	ada.Type("Name", "ada")
	ada.Click("Sign in with a passkey")
	ada.Sees("desk", "Add a passkey")
	require.NotContains(t, ada.Eval("screenText()"), "second step")

	submit(bob, "bob", "Sign in with a passkey")
	refused(bob)
	submit(bob, "bob", "Log in")
	bob.Click("Use your passkey or security key")
	bob.Sees("second step", "Add a passkey")
	bob.Click("Add a passkey")
	bob.Sees("This device already has a passkey")
	u2f.Holds(1)
}
