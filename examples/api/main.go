// Api serves the passkey routes, on chi, to clients that send an OAuth 2.0 access
// token, such as apps built on Okta's SDKs:
//
//	go run ./examples/api -issuer https://login.app.example -audience api://app
package main

import (
	"context"
	"database/sql"
	"flag"
	"log"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"
	_ "modernc.org/sqlite"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/bearer"
	"github.com/passkeys/passkeys/store/sqlstore"
)

func main() {
	var (
		addr     = flag.String("addr", "localhost:8080", "the address to listen on")
		file     = flag.String("db", "api.db", "the SQLite file")
		issuer   = flag.String("issuer", "", `the tokens' "iss"`)
		audience = flag.String("audience", "", `the tokens' "aud"`)
		rpID     = flag.String("rp", "localhost", "the domain that passkeys are bound to")
		origin   = flag.String("origin", "http://localhost:8080", "where the client's pages are")
	)
	flag.Parse()

	db, err := sql.Open("sqlite", *file)
	if err != nil {
		log.Fatal(err)
	}
	router, err := newRouter(context.Background(), db, *issuer, *audience, myaccount.RelyingParty{ID: *rpID, Origins: []string{*origin}})
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("Serving http://%s%s", *addr, myaccount.DefaultPrefix)
	server := &http.Server{Addr: *addr, Handler: router, ReadTimeout: 15 * time.Second, WriteTimeout: 30 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func newRouter(ctx context.Context, db *sql.DB, issuer, audience string, site myaccount.RelyingParty) (http.Handler, error) {
	users, err := bearer.New(bearer.Config{
		Issuer:   issuer,
		Audience: audience,
		User: func(_ context.Context, claims bearer.Claims) (myaccount.User, error) {
			// Okta puts the login, which can change, in "sub", and the lasting id in "uid".
			var okta struct{ UID string }
			if claims.Decode(&okta) != nil || okta.UID == "" {
				return myaccount.User{}, myaccount.ErrUnauthenticated // a service, not a person
			}
			return myaccount.User{ID: okta.UID, Name: claims.Subject}, nil
		},
	})
	if err != nil {
		return nil, err
	}
	passkeys := sqlstore.New(db, sqlstore.SQLite)
	if err := passkeys.Migrate(ctx); err != nil {
		return nil, err
	}
	account, err := myaccount.New(myaccount.Config{
		RelyingParty: site,
		Users:        users,
		Credentials:  passkeys,
		Challenges:   passkeys,
		MaxAuthAge:   15 * time.Minute,
	})
	if err != nil {
		return nil, err
	}
	router := chi.NewRouter()
	router.Mount(myaccount.DefaultPrefix, account)
	return router, nil
}
