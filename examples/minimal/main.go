// Minimal serves a page where one user enrolls a passkey and signs in with it.
package main

import (
	"fmt"
	"log"
	"net/http"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/memstore"
)

func main() {
	service, err := passkeys.New(passkeys.Config{
		Origin: "http://localhost:8080",
		Store:  memstore.New(),
		CurrentUser: func(*http.Request) (passkeys.User, error) {
			return passkeys.User{ID: "42", Name: "ada@app.example"}, nil // read your session here
		},
		StartSession: func(_ http.ResponseWriter, _ *http.Request, userID string) error {
			if userID != "42" { // look the user up here: the account may be gone
				return passkeys.ErrForbidden
			}
			log.Println("signed in:", userID) // start your session here
			return nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	app := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `<!doctype html><script type="module" src="/passkeys/ui/passkeys.js"></script>
			<passkey-manager></passkey-manager> <passkey-signin></passkey-signin>`)
	})
	log.Fatal(http.ListenAndServe("localhost:8080", service.Middleware(app)))
}
