package ui_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/passkeys/passkeys/myaccount/ui"
)

func Example() {
	front, err := ui.New(ui.Config{})
	if err != nil {
		log.Fatal(err)
	}
	mux := http.NewServeMux()
	front.Mount(mux)

	w := httptest.NewRecorder()
	mux.ServeHTTP(w, httptest.NewRequest("GET", "/passkeys/ui/passkeys.js", nil))
	fmt.Println(w.Code, w.Header().Get("Content-Type"))
	// Output: 200 text/javascript; charset=utf-8
}
