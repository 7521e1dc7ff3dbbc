// Host is an app on chi, pgx and go-oidc that adds passkeys, uses one, and says what happened.
package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	_ "github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-chi/chi/v5"
	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

const origin = "https://app.example"

func currentUser(r *http.Request) (passkeys.User, error) {
	session, err := r.Cookie("user")
	if err != nil {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	return passkeys.User{ID: session.Value, Name: "ada@app.example"}, nil
}

func startSession(w http.ResponseWriter, _ *http.Request, userID string) error {
	fmt.Println("session for", userID)
	http.SetCookie(w, &http.Cookie{Name: "user", Value: userID, Path: "/"})
	return nil
}

func main() {
	service := must(passkeys.New(passkeys.Config{Origin: origin, Store: memstore.New(), CurrentUser: currentUser, StartSession: startSession}))
	router := chi.NewRouter()
	router.Use(service.Middleware)
	router.Post("/login", func(w http.ResponseWriter, r *http.Request) { check(startSession(w, r, "42")) })
	server := httptest.NewServer(router)
	defer server.Close()

	ctx, device := context.Background(), &myaccounttest.Authenticator{}
	first, second := myaccounttest.NewClient(server.URL, origin), myaccounttest.NewClient(server.URL, origin)
	check(must(first.HTTP.PostForm(server.URL+"/login", nil)).Body.Close())
	enrolled := must(first.Enroll(ctx, device))
	check(second.SignIn(ctx, device))
	fmt.Println("listed", len(must(second.List(ctx))))
	fmt.Println("retrieved", must(second.Retrieve(ctx, enrolled.ID)) == enrolled)
	check(second.Delete(ctx, enrolled.ID))
	fmt.Println("listed", len(must(first.List(ctx))))
	fmt.Println("ui", must(first.HTTP.Head(server.URL+"/passkeys/ui/passkeys.js")).StatusCode)
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
