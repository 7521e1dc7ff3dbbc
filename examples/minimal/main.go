// Minimal serves the passkey API for one user who is always signed in.
package main

import (
	"log"
	"net/http"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/memstore"
)

func main() {
	passkeys := memstore.New() // or sqlstore.New(db, sqlstore.Postgres)
	account, err := myaccount.New(myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: "localhost", Origins: []string{"http://localhost:8080"}},
		Credentials:  passkeys,
		Challenges:   passkeys,
		Users: myaccount.UsersFunc(func(*http.Request) (myaccount.User, error) {
			// Look in your own session here, and return myaccount.ErrUnauthenticated if it is empty.
			return myaccount.User{ID: "42", Name: "ada@app.example"}, nil
		}),
	})
	if err != nil {
		log.Fatal(err)
	}
	mux := http.NewServeMux()
	account.Mount(mux)
	log.Fatal(http.ListenAndServe("localhost:8080", mux))
}
