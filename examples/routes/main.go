// Routes is a small app with passwords, integer user ids and scs sessions, which has added
// Okta's five passkey routes. It keeps passkeys in a table of its own, and challenges in its
// session store, so it must run as one process. Start it:
//
//	go run ./examples/routes
//
// Then make an account, sign in, call the app's own versioned route, list the passkeys, and
// start an enrollment:
//
//	curl -d name=ada -d password=correct-horse-battery http://localhost:8080/signup
//	curl -c cookies.txt -d name=ada -d password=correct-horse-battery http://localhost:8080/login
//	curl -b cookies.txt -H 'Accept: application/json; version=2' http://localhost:8080/me
//	curl -b cookies.txt -H 'Accept: application/json; okta-version=1.0.0' http://localhost:8080/account/passkeys
//	curl -b cookies.txt -H 'Accept: application/json; okta-version=1.0.0' -X POST http://localhost:8080/account/passkeys/registration
//
// Only an authenticator can finish the enrollment. routes_test.go does so with one in
// software, and then retrieves and deletes the passkey.
//
// Read routes.go first, and then store.go. The app as it was before passkeys is in this file
// and accounts.go.
package main

import (
	"database/sql"
	"flag"
	"log"
	"net/http"
	"net/url"
	"time"

	"github.com/alexedwards/scs/v2"
	_ "modernc.org/sqlite"
)

type app struct {
	origin   *url.URL
	db       *sql.DB
	sessions *scs.SessionManager
}

func main() {
	addr := flag.String("addr", "localhost:8080", "the address to listen on")
	origin := flag.String("origin", "http://localhost:8080", "the site's address, as browsers see it")
	file := flag.String("db", "routes.db", "the SQLite file")
	flag.Parse()

	a, err := newApp(*origin, *file)
	if err != nil {
		log.Fatal(err)
	}
	handler, err := a.handler()
	if err != nil {
		log.Fatal(err)
	}
	log.Println("Serving", *origin, "on", *addr)
	server := &http.Server{Addr: *addr, Handler: handler, ReadTimeout: 15 * time.Second, WriteTimeout: 30 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func newApp(origin, file string) (*app, error) {
	site, err := url.Parse(origin)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", file+dsnOptions)
	if err != nil {
		return nil, err
	}
	if _, err := db.Exec(usersTable + passkeysTable); err != nil {
		db.Close()
		return nil, err
	}
	sessions := scs.New()
	sessions.Cookie.Secure = site.Scheme == "https"
	return &app{origin: site, db: db, sessions: sessions}, nil
}
