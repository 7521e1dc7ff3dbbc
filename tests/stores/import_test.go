package stores_test

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"testing"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/testdb"
)

// convert turns a whole webauthn.Credential into what Import takes. docs/migrating.md links here.
func convert(userID string, user webauthn.User, old webauthn.Credential) store.Credential {
	c := store.Credential{
		UserID:         userID,
		UserHandle:     user.WebAuthnID(), // the device holds this one
		CredentialID:   old.ID,
		PublicKey:      old.PublicKey,
		SignCount:      old.Authenticator.SignCount,
		BackupEligible: old.Flags.BackupEligible,
		BackupState:    old.Flags.BackupState,
		Discoverable:   old.Extensions.RK, // nil unless your code asked for credProps
	}
	copy(c.AAGUID[:], old.Authenticator.AAGUID)
	for _, transport := range old.Transport {
		c.Transports = append(c.Transports, string(transport))
	}
	return c
}

type oldUser struct{ handle []byte }

func (u oldUser) WebAuthnID() []byte                       { return u.handle }
func (oldUser) WebAuthnName() string                       { return "ada" }
func (oldUser) WebAuthnDisplayName() string                { return "Ada" }
func (oldUser) WebAuthnCredentials() []webauthn.Credential { return nil }

// recode gives to the JSON form of from.
func recode(t *testing.T, from, to any) {
	t.Helper()
	encoded, err := json.Marshal(from)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(encoded, to))
}

func TestImportFromGoWebAuthn(t *testing.T) {
	user, key := oldUser{make([]byte, 64)}, &authenticator{CredentialID: []byte("old"), SignCount: 41, BackupEligible: true}
	rand.Read(user.handle)

	// What the app did before.
	old, err := webauthn.New(&webauthn.Config{RPID: apptest.RPID, RPDisplayName: "Example", RPOrigins: []string{apptest.Origin}})
	require.NoError(t, err)
	creation, session, err := old.BeginRegistration(user, webauthn.WithExtensions(webauthn.WithExtensionCredProps()))
	require.NoError(t, err)
	var options myaccounttest.CreationOptions
	recode(t, creation.Response, &options)
	registration, err := key.Create(apptest.Origin, options)
	require.NoError(t, err)
	encode := base64.RawURLEncoding.EncodeToString
	made, err := old.FinishRegistration(user, *session, request("POST", "/", map[string]any{
		"id": "b2xk", "rawId": "b2xk", "type": protocol.PublicKeyCredentialType,
		"clientExtensionResults": map[string]any{"credProps": map[string]bool{"rk": true}},
		"response": map[string]any{
			"attestationObject": encode(registration.Attestation), "clientDataJSON": encode(registration.ClientData), "transports": []string{"hybrid"},
		},
	}))
	require.NoError(t, err)
	var kept webauthn.Credential
	recode(t, made, &kept)

	app := apptest.New(t, apptest.On(testdb.New(t, "sqlite").Store(t))).WithSignIn()
	require.NoError(t, app.Account.Import(t.Context(), convert("ada", user, kept), myaccount.AsPasskey))
	require.Equal(t, new(true), app.Stored("ada")[0].Discoverable)
	fresh := &authenticator{}
	app.Enroll("ada", fresh)

	for _, prefix := range []string{first, second} {
		app.SignsIn(app.Attempt(prefix, key))
		app.SignsIn(app.Attempt(prefix, fresh))
	}
	require.EqualValues(t, 43, app.Stored("ada")[0].SignCount)
	listed, err := app.Client("ada").List(t.Context())
	require.NoError(t, err)
	require.Equal(t, "Synced passkey", listed[0].Name)
	require.Equal(t, listed[0].Created, listed[0].LastUpdated)
}

// bare enrolls key in another app, and returns only what every app keeps of it.
func bare(t *testing.T, key *authenticator) store.Credential {
	t.Helper()
	old := apptest.New(t)
	old.Enroll("ada", key)
	c := old.Stored("ada")[0]
	return store.Credential{UserID: "ada", UserHandle: c.UserHandle, CredentialID: c.CredentialID, PublicKey: c.PublicKey, SignCount: c.SignCount}
}

func TestImportWithoutFlags(t *testing.T) {
	app := apptest.New(t, func(c *myaccount.Config) { c.MaxEnrollments = 1 }).WithSignIn()
	bound, synced := &authenticator{SignCount: 7}, &authenticator{SignCount: 7, BackupEligible: true, BackupState: true}
	for _, key := range []*authenticator{bound, synced} {
		c := bare(t, key)
		c.AttestationFormat, c.Transports = "none", []string{"", "usb"}
		require.NoError(t, app.Account.Import(t.Context(), c, myaccount.AsPasskey))
	}
	require.Empty(t, app.Events())
	got := app.Stored("ada")[0]
	require.Regexp(t, `^fwf\w{17} app.example Security key$`, got.ID+" "+got.RPID+" "+got.Name)
	require.False(t, got.CreatedAt.IsZero())

	bound.SignCount, synced.SignCount = 7, 0 // a clone, and a password manager that has stopped counting
	require.Equal(t, 400, app.Serve(app.Attempt(first, bound)).Code)
	app.SignsIn(app.Attempt(first, bound))
	app.SignsIn(app.Attempt(first, synced))
	require.True(t, app.Stored("ada")[1].BackupEligible)
}

func TestAnImportedSecondFactorDoesNotSignInAlone(t *testing.T) {
	for _, key := range []*authenticator{{}, {BackupEligible: true}} {
		app, c := apptest.New(t).WithSignIn(), bare(t, key)
		c.UserVerified, c.BackupEligible = true, key.BackupEligible
		require.NoError(t, app.Account.Import(t.Context(), c, myaccount.AsSecondFactor))
		app.Invalid(app.Attempt(first, key), "second factor only")
		app.SignsIn(app.Attempt(second, key))
	}
}

func TestImportAtEveryStartUp(t *testing.T) {
	onSharedStores(t, func(t *testing.T, open func() apptest.Store) {
		a, b := replicas(t, open)
		key := &authenticator{SignCount: 1}
		c := bare(t, key)
		startUp := func() {
			require.Equal(t, map[int]int{200: 6}, apptest.Race(6, func(i int) int {
				return apptest.Status([]*apptest.App{a, b}[i%2].Account.Import(t.Context(), c, myaccount.AsPasskey))
			}))
		}
		startUp()
		a.SignsIn(a.Attempt(first, key))
		a.Unchanged(startUp)

		bobs, elsewhere := c, apptest.New(t, apptest.On(open()), apptest.At("other.example"))
		bobs.UserID = "bob"
		a.Unchanged(func() {
			require.ErrorIs(t, a.Account.Import(t.Context(), bobs, myaccount.AsPasskey), store.ErrDuplicate)
			require.ErrorIs(t, elsewhere.Account.Import(t.Context(), c, myaccount.AsPasskey), store.ErrDuplicate)
		})

		require.Equal(t, 204, a.Serve(remove(a.Stored("ada")[0].ID)).Code)
		startUp()
		b.Refuses(b.Attempt(first, key), 404, "E0000007")

		a.Enroll("bob", &authenticator{CredentialID: c.CredentialID}) // anyone can claim a free id
		a.Unchanged(startUp)
	})
}

func TestWhatImportRefuses(t *testing.T) {
	app := apptest.New(t)
	taken := app.Enroll("bob", nil).ID
	app.Unchanged(func() {
		require.ErrorContains(t, app.Account.Import(t.Context(), bare(t, &authenticator{}), 0), "AsPasskey or AsSecondFactor")
		for want, spoil := range map[string]func(*store.Credential){
			"UserID has 0 bytes":          func(c *store.Credential) { c.UserID = "" },
			"CredentialID has 0 bytes":    func(c *store.Credential) { c.CredentialID = nil },
			"PublicKey is not a usable":   func(c *store.Credential) { c.PublicKey = c.PublicKey[1:] },
			"UserHandle is empty":         func(c *store.Credential) { c.UserHandle = nil },
			"cannot sign in alone here":   func(c *store.Credential) { c.Discoverable = new(false) },
			`its RPID is "other.example"`: func(c *store.Credential) { c.RPID = "other.example" },
			"another passkey has its ID":  func(c *store.Credential) { c.ID = taken },
		} {
			c := bare(t, &authenticator{})
			spoil(&c)
			require.ErrorContains(t, app.Account.Import(t.Context(), c, myaccount.AsPasskey), want)
		}
	})
}

func TestASecondFactorImportedWithoutItsHandle(t *testing.T) {
	app, key := apptest.New(t).WithSignIn(), &authenticator{}
	whole := bare(t, key)
	c := whole
	c.UserHandle = nil
	require.NoError(t, app.Account.Import(t.Context(), c, myaccount.AsSecondFactor))
	app.SignsIn(app.Attempt(second, key))
	app.Invalid(app.Attempt(first, key), "userHandle")

	require.NoError(t, app.Account.DeleteAll(t.Context(), "ada"))
	require.NoError(t, app.Account.Import(t.Context(), whole, myaccount.AsSecondFactor))
	require.Empty(t, app.Stored("ada"))
}
