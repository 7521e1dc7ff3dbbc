// Minimal serves a page where one user, always signed in, manages passkeys.
package main

import (
	"errors"
	"fmt"
	"log"
	"net/http"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/store/memstore"
)

func main() {
	passkeys := memstore.New()
	account, err := myaccount.New(myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: "localhost", Origins: []string{"http://localhost:8080"}},
		Credentials:  passkeys,
		Challenges:   passkeys,
		Users: myaccount.UsersFunc(func(*http.Request) (myaccount.User, error) {
			return myaccount.User{ID: "42", Name: "ada@app.example"}, nil // from your session
		}),
	})
	front, uiErr := ui.New(ui.Config{})
	if err := errors.Join(err, uiErr); err != nil {
		log.Fatal(err)
	}
	account.Mount(http.DefaultServeMux)
	front.Mount(http.DefaultServeMux)
	http.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `<script type="module" src="/passkeys/ui/passkeys.js"></script><passkey-manager></passkey-manager>`)
	})
	log.Fatal(http.ListenAndServe("localhost:8080", nil))
}
