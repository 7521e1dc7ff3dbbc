package main

import (
	"testing"

	"github.com/passkeys/passkeys/internal/browsertest"
)

func signUp(b *browsertest.Browser, d *demo) {
	b.Go(d.url + "/signup")
	b.Type("Email", "ada@app.example")
	b.Type("Password", "correct horse")
	b.Click("Create account")
	b.Sees("Signed in as ada@app.example")
}

func TestEnrollRestartAndDelete(t *testing.T) {
	d := startDemo(t)
	b := browsertest.New(t)
	signUp(b, d)

	platform := b.AddPlatformAuthenticator()
	b.Click("Add a passkey")
	b.Sees("Built-in authenticator")
	b.Click("Add a passkey")
	b.Sees("already has a passkey")
	platform.Unplug()

	b.AddU2FKey()
	b.Click("Add a passkey")
	b.Sees("Security key")

	d.restart()
	b.Go(d.url)
	b.Sees("Built-in authenticator", "Security key")
	b.Click("Remove")
	b.SeesNo("Built-in authenticator")
	b.Sees("Security key")
}
