package bearer_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/bearer"
)

func Example() {
	users, err := bearer.New(bearer.Config{
		Issuer:   "https://login.app.example",
		Audience: "api://app",
		User: func(_ context.Context, claims bearer.Claims) (myaccount.User, error) {
			return myaccount.User{ID: claims.Subject}, nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	// As myaccount.Config.Users, it refuses a request without a token.
	_, err = users.Current(httptest.NewRequest("GET", "/", nil))
	fmt.Println(errors.Is(err, myaccount.ErrUnauthenticated))
	// Output: true
}
