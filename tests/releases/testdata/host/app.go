package main

import (
	"context"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/store"
)

const origin = "https://app.example"

var ctx = context.Background()

type (
	key       = myaccounttest.Authenticator
	fullStore interface {
		store.Credentials
		store.Challenges
	}
)

// An app has the first release's three handlers, and notes their events.
type app struct {
	account *myaccount.Handler
	signIn  *signin.Handler
	events  []myaccount.EventKind
}

// currentUser is ada, unless the cookie "session" says that she signed in long ago or is signed out.
func currentUser(r *http.Request) (myaccount.User, error) {
	ada := myaccount.User{ID: "ada", Name: "ada@app.example", AuthTime: time.Now()}
	if session, err := r.Cookie("session"); err == nil && session.Value == "none" {
		return myaccount.User{}, myaccount.ErrUnauthenticated
	} else if err == nil && session.Value == "old" {
		ada.AuthTime = ada.AuthTime.Add(-24 * time.Hour)
	}
	return ada, nil
}

func newApp(s fullStore, edits ...func(*myaccount.Config)) *app {
	a := &app{}
	cfg := myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: "app.example", Origins: []string{origin}},
		Credentials:  s, Challenges: s, Users: myaccount.UsersFunc(currentUser), AllowRename: true, MaxAuthAge: time.Hour,
		OnEvent: func(_ context.Context, e myaccount.Event) { a.events = append(a.events, e.Kind) },
	}
	for _, edit := range edits {
		edit(&cfg)
	}
	a.account = must(myaccount.New(cfg))
	a.signIn = must(signin.New(signin.Config{
		RelyingParty: cfg.RelyingParty, Credentials: s, Challenges: s, OnEvent: cfg.OnEvent,
		OnSignIn: func(http.ResponseWriter, *http.Request, signin.Result) error { return nil },
	}))
	return a
}

func (a *app) mount(mux *http.ServeMux) *http.ServeMux {
	a.account.Mount(mux)
	a.signIn.Mount(mux)
	must(ui.New(ui.Config{})).Mount(mux)
	return mux
}

func (a *app) client() *myaccounttest.Client {
	return myaccounttest.NewClient(httptest.NewServer(a.mount(http.NewServeMux())).URL, origin)
}
