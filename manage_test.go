package passkeys_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store"
)

func TestListAndDelete(t *testing.T) {
	const ada = "acme/42"
	h := newLinkHost(t, withSignUp) // so that KeepLast says yes
	key := &authenticator{}
	require.NoError(t, h.Import(t.Context(), oldKey(t, ada, key, "app.example"), passkeys.AsSecondFactor))
	require.NoError(t, h.store.Create(t.Context(), store.Credential{ID: "theirs", UserID: ada, CredentialID: []byte("x"), RPID: "other.example"}, 0))
	h.enroll("bob")
	bobs, err := h.List(t.Context(), "bob")
	require.NoError(t, err)
	_, err = h.browser("bob").Rename(t.Context(), bobs[0].ID, "Laptop")
	require.NoError(t, err)

	bobs, err = h.List(t.Context(), "bob")
	require.NoError(t, err)
	adas, err := h.List(t.Context(), ada)
	require.NoError(t, err)
	require.Len(t, adas, 1)
	require.Equal(t, []any{"Laptop", passkeys.AsPasskey, adas[0].Name, passkeys.AsSecondFactor}, []any{bobs[0].Label, bobs[0].Use, adas[0].Label, adas[0].Use})

	h.story = nil
	for _, id := range []string{bobs[0].ID, "theirs", "", "unknown"} {
		require.ErrorIs(t, h.Delete(t.Context(), ada, id), store.ErrNotFound)
	}
	h.at("Delete", fail)
	require.ErrorIs(t, h.Delete(t.Context(), ada, adas[0].ID), fail())
	require.Empty(t, h.story)
	require.NoError(t, h.Delete(t.Context(), ada, adas[0].ID))
	require.Equal(t, []string{"deleted"}, h.story)
	left, err := h.store.List(t.Context(), ada)
	require.NoError(t, err)
	require.Len(t, left, 1, "the other site's")

	h.at("List", fail)
	_, err = h.List(t.Context(), "bob")
	require.ErrorIs(t, err, fail())
}

func TestAKeyUnderAnotherRPIDIsNamed(t *testing.T) {
	h, key := newLinkHost(t), &authenticator{}
	wrong := newLinkHost(t, func(c *passkeys.Config) { c.Store, c.Origin = h.store, "http://localhost" })
	c := oldKey(t, "ada", key, "app.example")
	c.UserHandle, c.Discoverable = []byte("handle"), nil
	require.NoError(t, wrong.Import(t.Context(), c, passkeys.AsPasskey))

	require.ErrorContains(t, h.Import(t.Context(), c, passkeys.AsPasskey), `RP ID "localhost", and this site's is "app.example"`)
	browser := h.browser("")
	options, err := browser.SignInOptions(t.Context())
	require.NoError(t, err)
	assertion, err := key.Get(origin, options)
	require.NoError(t, err)
	assertion.UserHandle = c.UserHandle
	require.NotContains(t, h.refuses("Not found: credential", func() error { return browser.Verify(t.Context(), assertion) }).Error(), "localhost")
	require.Contains(t, h.log.String(), `RP ID \"localhost\", and this site's is \"app.example\"`)
}
