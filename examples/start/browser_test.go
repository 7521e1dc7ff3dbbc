package main

import (
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/bcrypt"

	"github.com/passkeys/passkeys/tests/browsertest"
)

func TestMain(m *testing.M) {
	passwordCost = bcrypt.MinCost
	browsertest.Main(m)
}

func TestAddingAPasskeyAndSigningIn(t *testing.T) {
	b, server := browsertest.New(t), httptest.NewUnstartedServer(nil)
	a, err := newApp("http://"+strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1), filepath.Join(t.TempDir(), "app.db"))
	require.NoError(t, err)
	defer a.db.Close()
	server.Config.Handler, err = a.addPasskeys(t.Context(), a.router())
	require.NoError(t, err)
	server.Start()
	defer server.Close()

	b.IgnoreAutofill()
	b.AddPlatformAuthenticator()
	b.Go(a.origin)
	for _, button := range []string{"Create the account first", "Log in"} {
		b.Until(`document.querySelector("[name=email]")?.value === ""`)
		b.Type("Email", "ada@app.example")
		b.Type("Password", password)
		b.Click(button)
	}
	b.Click("Add a passkey")
	b.Sees("Passkey added.")
	b.Click("Sign out")
	b.Click("Sign in with a passkey")
	b.Sees("Signed in as ada@app.example")
}
