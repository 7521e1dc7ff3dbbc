package myaccounttest_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func TestAuthenticatorRefusesAsABrowserWould(t *testing.T) {
	app := apptest.New(t).WithSignIn()
	client, key := app.Client("ada"), &myaccounttest.Authenticator{}
	require.ErrorContains(t, client.SignIn(t.Context(), key), "enroll it first")
	app.Enroll("ada", key)
	app.Unchanged(func() {
		_, err := client.Enroll(t.Context(), key)
		require.ErrorContains(t, err, "already enrolled")
		_, err = client.Enroll(t.Context(), &myaccounttest.Authenticator{Algorithm: myaccount.PS256})
		require.ErrorContains(t, err, "use ES256, RS256 or EdDSA")
	})
}

func TestAnswersFromSomethingElse(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"404 page not found": http.NotFound,
		"check the prefix":   func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<h1>Home</h1>") },
	} {
		server := httptest.NewServer(handler)
		_, err := myaccounttest.NewClient(server.URL, apptest.Origin).List(t.Context())
		server.Close()
		require.ErrorContains(t, err, want)
	}
}
