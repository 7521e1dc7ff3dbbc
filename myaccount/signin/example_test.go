package signin_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/memstore"
)

func Example() {
	passkeys := memstore.New()
	site := myaccount.RelyingParty{ID: "app.example", Origins: []string{"https://app.example"}}
	signIn, signInErr := signin.New(signin.Config{
		RelyingParty: site,
		Credentials:  passkeys,
		Challenges:   passkeys,
		OnSignIn: func(_ http.ResponseWriter, _ *http.Request, result signin.Result) error {
			fmt.Println("start a session for user", result.UserID)
			return nil
		},
	})
	account, accountErr := myaccount.New(myaccount.Config{
		RelyingParty: site,
		Credentials:  passkeys,
		Challenges:   passkeys,
		Users:        myaccount.UsersFunc(func(*http.Request) (myaccount.User, error) { return myaccount.User{ID: "42"}, nil }),
	})
	if err := errors.Join(signInErr, accountErr); err != nil {
		log.Fatal(err)
	}
	mux := http.NewServeMux()
	signIn.Mount(mux)
	account.Mount(mux)

	server := httptest.NewServer(mux)
	defer server.Close()
	browser, device := myaccounttest.NewClient(server.URL, "https://app.example"), &myaccounttest.Authenticator{}
	_, err := browser.Enroll(context.Background(), device)
	fmt.Println(errors.Join(err, browser.SignIn(context.Background(), device)))
	// Output:
	// start a session for user 42
	// <nil>
}
