package middleware_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/passkeys/passkeys/middleware"
)

func ExampleAcceptVersion() {
	negotiate, err := middleware.AcceptVersion(middleware.Config{Versions: []string{"2", "1"}, Param: "version"})
	if err != nil {
		log.Fatal(err)
	}
	handler := negotiate(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println("serving version", middleware.Version(r.Context()))
	}))

	r := httptest.NewRequest("GET", "/", nil)
	r.Header.Set("Accept", "application/json; version=3, application/json; version=1; q=0.5")
	handler.ServeHTTP(httptest.NewRecorder(), r)
	// Output: serving version 1
}
