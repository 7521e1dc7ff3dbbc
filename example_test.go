package passkeys_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

func Example() {
	service, err := passkeys.New(passkeys.Config{
		Origin: "https://app.example",
		Store:  memstore.New(),
		CurrentUser: func(*http.Request) (passkeys.User, error) {
			return passkeys.User{ID: "42", Name: "ada@app.example"}, nil // from your session
		},
		StartSession: func(_ http.ResponseWriter, _ *http.Request, userID string) error {
			if userID != "42" { // look the user up: the account may be deleted or disabled
				return passkeys.ErrForbidden
			}
			fmt.Println("signed in:", userID)
			return nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	server := httptest.NewServer(service.Middleware(http.NewServeMux()))
	defer server.Close()

	ctx, device := context.Background(), &myaccounttest.Authenticator{}
	browser := myaccounttest.NewClient(server.URL, "https://app.example")
	if _, err := browser.Enroll(ctx, device); err != nil {
		log.Print(err)
	}
	if err := browser.SignIn(ctx, device); err != nil {
		log.Print(err)
	}
	// Output: signed in: 42
}
