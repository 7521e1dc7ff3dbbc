package wellknown_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/passkeys/passkeys/myaccount/wellknown"
)

func Example() {
	mux := http.NewServeMux()
	known, err := wellknown.New(wellknown.Config{
		RelatedOrigins: []string{"https://shop.example"},
		ManageURL:      "https://app.example/account",
		AppleApps:      []string{"ABCDE12345.com.example.app"},
	})
	if err != nil {
		log.Fatal(err)
	}
	known.Mount(mux)

	w := httptest.NewRecorder()
	mux.ServeHTTP(w, httptest.NewRequest("GET", "/.well-known/webauthn", nil))
	fmt.Println(w.Body)
	// Output: {"origins":["https://shop.example"]}
}
