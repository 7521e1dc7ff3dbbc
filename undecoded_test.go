package passkeys_test

import (
	"encoding/base64"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAChallengeThatWasNotDecodedIsNamed(t *testing.T) {
	const words = "404 E0000007 Not found: challenge"
	asText := func(challenge string) string { return base64.RawURLEncoding.EncodeToString([]byte(challenge)) }
	h := newLinkHost(t)

	ada := h.browser("ada")
	creation, err := ada.Start(t.Context())
	require.NoError(t, err)
	creation.Challenge = asText(creation.Challenge)
	registration, err := (&authenticator{}).Create(origin, creation)
	require.NoError(t, err)
	require.ErrorContains(t, h.refuses(words, func() error { _, err := ada.Create(t.Context(), registration); return err }), "base64url")

	key := h.enroll("ada")
	request, err := ada.SignInOptions(t.Context())
	require.NoError(t, err)
	right, err := key.Get(origin, request)
	require.NoError(t, err)
	request.Challenge = asText(request.Challenge)
	wrong, err := key.Get(origin, request)
	require.NoError(t, err)
	require.ErrorContains(t, h.refuses(words, func() error { return ada.Verify(t.Context(), wrong) }), "base64url")

	require.NoError(t, ada.Verify(t.Context(), right))
	require.ErrorContains(t, h.refuses(words, func() error { return ada.Verify(t.Context(), right) }), "Start again")
}
