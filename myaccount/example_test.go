package myaccount_test

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

func Example() {
	passkeys := memstore.New()
	account, err := myaccount.New(myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: "app.example", Origins: []string{"https://app.example"}},
		Credentials:  passkeys,
		Challenges:   passkeys,
		Users: myaccount.UsersFunc(func(*http.Request) (myaccount.User, error) {
			return myaccount.User{ID: "42", Name: "ada@app.example", AuthTime: time.Now()}, nil // from your session
		}),
		MaxAuthAge: 15 * time.Minute,
		OnEvent: func(_ context.Context, e myaccount.Event) {
			fmt.Printf("user %s %s a %s\n", e.Credential.UserID, e.Kind, e.Credential.Name)
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	mux := http.NewServeMux()
	account.Mount(mux)

	server := httptest.NewServer(mux)
	defer server.Close()
	browser := myaccounttest.NewClient(server.URL, "https://app.example")
	_, err = browser.Enroll(context.Background(), &myaccounttest.Authenticator{Transports: []string{"usb"}})
	fmt.Println(err)
	// Output:
	// user 42 enrolled a Security key
	// <nil>
}

func ExampleAttestationPolicy() {
	var c myaccount.Config

	text, err := os.ReadFile("maker-root.pem") // from the maker's own site
	block, _ := pem.Decode(text)
	if err != nil || block == nil {
		log.Fatal("no PEM certificate in maker-root.pem: ", err)
	}
	makerRoot, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		log.Fatal(err)
	}
	c.AttestationPolicy = &myaccount.AttestationPolicy{
		Roots:           []*x509.Certificate{makerRoot},
		AAGUIDs:         []string{"73bb0cd4-e502-49b8-9c6f-b59445bf720b"}, // YubiKey 5 FIPS Series
		DeviceBoundOnly: true,
	}
}
