// Start is an app with integer ids, passwords, a password reset, account deletion and a shopping
// cart, to which docs/start.md adds passkeys. What that page adds is in passkeys.go, and in the
// lines marked "added" elsewhere.
//
//	go run ./examples/start
//
// Open http://localhost:8080, and read its mail in the terminal. The app's own forms have no rate
// limit, which a public site needs.
package main

import (
	"context"
	"database/sql"
	_ "embed"
	"flag"
	"log"
	"net/http"
	"net/url"
	"time"

	"github.com/alexedwards/scs/v2"
	_ "modernc.org/sqlite"

	"github.com/passkeys/passkeys/store/sqlstore"
)

type app struct {
	origin   string
	db       *sql.DB
	sessions *scs.SessionManager
	mail     func(to, text string)

	keys *sqlstore.Store // added
}

//go:embed schema.sql
var schema string

func main() {
	addr := flag.String("addr", "localhost:8080", "the address to listen on")
	origin := flag.String("origin", "http://localhost:8080", "the site's address, as browsers see it")
	file := flag.String("db", "start.db", "the SQLite file")
	flag.Parse()

	a, err := newApp(*origin, *file)
	if err != nil {
		log.Fatal(err)
	}
	handler, err := a.addPasskeys(context.Background(), a.router()) // added, in place of a.sessions.LoadAndSave
	if err != nil {
		log.Fatal(err)
	}
	log.Println("Open", a.origin)
	server := &http.Server{Addr: *addr, Handler: handler, ReadTimeout: 15 * time.Second, WriteTimeout: 30 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func newApp(origin, file string) (*app, error) {
	site, err := url.Parse(origin)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", file+"?_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_txlock=immediate")
	if err != nil {
		return nil, err
	}
	a := &app{origin: site.Scheme + "://" + site.Host, db: db, sessions: scs.New()}
	a.sessions.Cookie.Secure = site.Scheme == "https"
	a.mail = func(to, text string) { log.Printf("Mail to %q: %s", to, text) } // a real app must never log a link
	if _, err := db.Exec("SELECT 1 FROM users LIMIT 0"); err != nil {
		_, err = db.Exec(schema)
		return a, err
	}
	return a, nil
}
