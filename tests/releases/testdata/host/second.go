//go:build second

package main

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

func init() {
	scenarios = append(scenarios, service, decorator, secondReleaseTenants)
	serve = func(origin string) http.Handler {
		return newService(origin, memstore.New(), func(c *myaccount.Config) { c.KeepLast = nil }).Middleware(http.NotFoundHandler())
	}
}

func newService(origin string, s passkeys.Store, account func(*myaccount.Config)) *passkeys.Service {
	return must(passkeys.New(config(origin, s, account)))
}

func config(origin string, s passkeys.Store, account func(*myaccount.Config)) passkeys.Config {
	return passkeys.Config{
		Origin: origin, Store: s, CurrentUser: currentUser, MaxAuthAge: time.Hour, Account: account,
		StartSession: func(w http.ResponseWriter, _ *http.Request, _ string) error {
			http.SetCookie(w, &http.Cookie{Name: "session", Value: "new", Path: "/"})
			return nil
		},
		Applicant: func(r *http.Request) (passkeys.User, error) {
			if r.FormValue("user") == "taken" {
				return passkeys.User{}, passkeys.Refuse("That name is taken")
			}
			return passkeys.User{ID: r.FormValue("user")}, nil
		},
		CreateUser: func(*http.Request, passkeys.User) error { return nil },
	}
}

func clientOf(service *passkeys.Service) *myaccounttest.Client {
	return myaccounttest.NewClient(httptest.NewServer(service.Middleware(http.NotFoundHandler())).URL, origin)
}

func service() {
	for name, s := range map[string]fullStore{"Service on memstore": memstore.New(), "Service on own store": ownStore{memstore.New()}} {
		service := newService(origin, s, nil)
		app := service.Middleware(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) }))
		client, k := myaccounttest.NewClient(httptest.NewServer(app).URL, origin), &key{}
		observe(name+" refused sign-up", outcome(client.SignUp(ctx, &key{}, url.Values{"user": {"taken"}})))
		observe(name+" sign-up", outcome(client.SignUp(ctx, k, url.Values{"user": {"ada"}})))
		observe(name+" second sign-up", outcome(client.SignUp(ctx, &key{}, url.Values{"user": {"ada"}})))
		observe(name+" sign-in", outcome(client.SignIn(ctx, k)))
		observe(name+" deleting the only passkey", outcome(client.Delete(ctx, must(client.List(ctx))[0].ID)))
		observeAnswer(name+" confirm options", send(app, "POST /passkeys/confirm/options", ""))
		observeAnswer(name+" sign-up options", send(app, "POST /passkeys/signup/options", "user=bob", "Content-Type", "application/x-www-form-urlencoded"))
		for _, request := range []string{"GET /passkeys", "GET /passkeys/signin/help", "POST /passkeys/second/options", "GET /.well-known/webauthn"} {
			observe(name+" "+request, send(app, request, "").StatusCode)
		}
		observe(name+" DeleteAll", service.DeleteAll(ctx, "ada"))
		observe(name+" sign-in after DeleteAll", outcome(client.SignIn(ctx, k)))
	}
}
