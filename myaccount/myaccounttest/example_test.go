package myaccounttest_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

func Example() {
	ctx := context.Background()
	server := httptest.NewServer(yourApp())
	defer server.Close()
	client := myaccounttest.NewClient(server.URL, "https://app.example")

	enrollment, err := client.Enroll(ctx, &myaccounttest.Authenticator{BackupEligible: true})
	fmt.Println(enrollment.Name, err)

	_, err = client.Enroll(ctx, &myaccounttest.Authenticator{NoUserPresence: true})
	if refusal, ok := errors.AsType[*myaccounttest.Error](err); ok {
		fmt.Println(refusal.Status, refusal.Summary)
	}
	// Output:
	// Synced passkey <nil>
	// 400 Api validation failed: userPresence
}

func yourApp() http.Handler {
	passkeys := memstore.New()
	account, err := myaccount.New(myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: "app.example", Origins: []string{"https://app.example"}},
		Users:        myaccount.UsersFunc(func(*http.Request) (myaccount.User, error) { return myaccount.User{ID: "42"}, nil }),
		Credentials:  passkeys,
		Challenges:   passkeys,
		Logger:       slog.New(slog.DiscardHandler),
	})
	if err != nil {
		log.Fatal(err)
	}
	return account
}
