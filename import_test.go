package passkeys_test

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store"
)

func secondOnly(c *passkeys.Config) { c.SecondFactorOnly, c.SecondFactor = true, adaHasPassed }

// copyTo moves ada's passkeys through a JSON file.
func (h *linkHost) copyTo(to *linkHost) {
	h.t.Helper()
	listed, err := h.List(h.t.Context(), "ada")
	require.NoError(h.t, err)
	file, err := json.Marshal(listed)
	require.NoError(h.t, err)
	var read []passkeys.Passkey
	require.NoError(h.t, json.Unmarshal(file, &read))
	for _, p := range read {
		require.NoError(h.t, to.Import(h.t.Context(), p.Credential, p.Use))
	}
}

func TestAnExportedSecondFactorStaysOne(t *testing.T) {
	from, same, passwordless, key := newLinkHost(t, secondOnly), newLinkHost(t, secondOnly), newLinkHost(t), &authenticator{BackupEligible: true}
	_, err := from.browser("ada").Enroll(t.Context(), key)
	require.NoError(t, err)
	from.copyTo(same)
	from.copyTo(passwordless)
	require.Equal(t, from.stored(), same.stored())
	_ = passwordless.refuses("second factor only", func() error { return passwordless.browser("").SignIn(t.Context(), key) })
	require.Equal(t, "none", passwordless.stored()[0].AttestationFormat, "so that it may not answer for an AppID")
}

func TestAnAppsOwnRowIsNotTakenForOurs(t *testing.T) {
	for name, habit := range map[string]func(*store.Credential){
		"an id from NewID":           func(*store.Credential) {},
		"an empty transport":         func(c *store.Credential) { c.Transports = []string{""} },
		"synced":                     func(c *store.Credential) { c.BackupEligible = true },
		"its own id and a format":    func(c *store.Credential) { c.ID, c.AttestationFormat = "17", "fido-u2f" },
		"a format and no name":       func(c *store.Credential) { c.Name, c.AttestationFormat = "", "packed" },
		"a format and a later write": func(c *store.Credential) { c.UpdatedAt, c.AttestationFormat = c.CreatedAt.Add(time.Hour), "packed" },
	} {
		t.Run(name, func(t *testing.T) {
			h, key, now := newLinkHost(t), &authenticator{}, time.Now()
			c := oldKey(t, "ada", key, "app.example")
			c.ID, c.RPID, c.Name, c.CreatedAt, c.UpdatedAt = store.NewID(), "app.example", "Key", now, now
			c.UserVerified, c.UserHandle = true, []byte("handle")
			habit(&c)
			require.NoError(t, h.Import(t.Context(), c, passkeys.AsSecondFactor))
			require.Empty(t, h.stored()[0].AttestationFormat)

			browser := h.browser("")
			options, err := browser.SignInOptions(t.Context())
			require.NoError(t, err)
			assertion, err := key.Get(origin, options)
			require.NoError(t, err)
			assertion.UserHandle = c.UserHandle
			_ = h.refuses("second factor only", func() error { return browser.Verify(t.Context(), assertion) })
		})
	}
}

func TestAKeyUnderTheAppsOwnIDMovesWhole(t *testing.T) {
	for name, as := range map[string]passkeys.Use{"never used here": passkeys.AsPasskey, "has shown its PIN here": passkeys.AsSecondFactor} {
		t.Run(name, func(t *testing.T) {
			from, to, key, old := newLinkHost(t, secondOnly), newLinkHost(t, secondOnly), &authenticator{}, newLinkHost(t)
			_, err := old.browser("ada").Enroll(t.Context(), key)
			require.NoError(t, err)
			c := old.stored()[0]
			c.ID = "17"
			require.NoError(t, from.Import(t.Context(), c, as))
			if as == passkeys.AsSecondFactor {
				browser := from.browser("")
				browser.SignInPrefix = "/passkeys/second"
				require.NoError(t, browser.SignIn(t.Context(), key))
			}
			from.copyTo(to)
			require.Equal(t, from.stored(), to.stored())
			require.NoError(t, to.browser("ada").Confirm(t.Context(), key))
		})
	}
}

func TestImportWarnsOnceOfAnEncodedID(t *testing.T) {
	for _, encode := range []func([]byte) string{base64.RawURLEncoding.EncodeToString, base64.StdEncoding.EncodeToString, hex.EncodeToString} {
		h := newLinkHost(t)
		require.NoError(t, h.Import(t.Context(), oldKey(t, "bob", &authenticator{}, "app.example"), passkeys.AsSecondFactor))
		require.Empty(t, h.log.String())
		for i := range 2 {
			c := oldKey(t, "ada", &authenticator{}, "app.example")
			c.CredentialID = []byte(encode(c.CredentialID))
			require.NoError(t, h.Import(t.Context(), c, passkeys.AsSecondFactor))
			require.Equal(t, c.CredentialID, h.stored()[i].CredentialID, "an id may be any bytes")
		}
		require.Equal(t, 1, strings.Count(h.log.String(), "raw bytes"))
	}
}
