// Released is a host that is built against each release. It serves on the
// database that its arguments name, and prints its address.
package main

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/sqlstore"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// mountLinks is set for the releases that have links.
var mountLinks = func(*http.ServeMux, *myaccount.Handler) {}

// mountList is set for the releases that can list passkeys for the app.
var mountList = func(*http.ServeMux, *sqlstore.Store) {}

// userOf returns ada, unless the X-User header names someone else.
func userOf(r *http.Request) myaccount.User {
	return myaccount.User{ID: cmp.Or(r.Header.Get("X-User"), "ada")}
}

func main() {
	dialects := map[string]sqlstore.Dialect{"sqlite": sqlstore.SQLite, "pgx": sqlstore.Postgres, "mysql": sqlstore.MySQL}
	s := sqlstore.New(must(sql.Open(os.Args[1], os.Args[2])), dialects[os.Args[1]])
	must(0, s.Migrate(context.Background()))

	site, mux := myaccount.RelyingParty{ID: "app.example", Origins: []string{"https://app.example"}}, http.NewServeMux()
	account := must(myaccount.New(myaccount.Config{
		RelyingParty: site, Credentials: s, Challenges: s, AllowRename: true,
		Users: myaccount.UsersFunc(func(r *http.Request) (myaccount.User, error) { return userOf(r), nil }),
	}))
	account.Mount(mux)
	mountLinks(mux, account)
	mountList(mux, s)
	must(signin.New(signin.Config{
		RelyingParty: site, Credentials: s, Challenges: s,
		OnSignIn: func(http.ResponseWriter, *http.Request, signin.Result) error { return nil },
	})).Mount(mux)

	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Println("http://" + listener.Addr().String())
	log.Fatal(http.Serve(listener, mux))
}
