package main

import (
	"fmt"
	"net"
	"net/http"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/memstore"
)

func serveParts(origin string) http.Handler {
	return newApp(memstore.New(), func(c *myaccount.Config) {
		c.RelyingParty, c.OnEvent = myaccount.RelyingParty{ID: "localhost", Origins: []string{origin}}, nil
	}).mount(http.NewServeMux())
}

// servePages serves the library, an empty page at /account, and the scripts in testdata/pages.
func servePages() {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	origin := fmt.Sprint("http://localhost:", listener.Addr().(*net.TCPAddr).Port)
	mux := http.NewServeMux()
	mux.Handle("/", serve(origin))
	mux.Handle("/pages/", http.FileServer(http.Dir("testdata")))
	mux.HandleFunc("/account", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'")
		fmt.Fprint(w, `<!doctype html><html lang="en"><script type="module" src="/passkeys/ui/passkeys.js"></script><body>`)
	})
	fmt.Println(origin)
	must(0, http.Serve(listener, mux))
}
