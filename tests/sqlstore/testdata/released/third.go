//go:build third

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
)

// These are replaced for the releases that have FindUser.
var (
	stamped   = func(u myaccount.User) myaccount.User { return u }
	editLinks = func(*signup.LinksConfig) {}
)

// The routes under /app let a test do what an app's own code would.
func init() {
	mountLinks = func(mux *http.ServeMux, account *myaccount.Handler) {
		var failing sync.Map // the users whose next EndSessions fails
		cfg := signup.LinksConfig{
			Account:  account,
			OnSignIn: func(http.ResponseWriter, *http.Request, signin.Result) error { return nil },
			EndSessions: func(_ context.Context, userID string) error {
				if _, fail := failing.LoadAndDelete(userID); fail {
					return errors.New("the sessions are out of reach")
				}
				return nil
			},
		}
		editLinks(&cfg)
		links := must(signup.NewLinks(cfg))
		links.Mount(mux)
		mux.HandleFunc("POST /app/invite", func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, must(links.Invite(r.Context(), stamped(userOf(r)), time.Hour)))
		})
		mux.HandleFunc("POST /app/recover", func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, must(links.Recover(r.Context(), stamped(userOf(r)), time.Hour)))
		})
		mux.HandleFunc("POST /app/delete-all", func(_ http.ResponseWriter, r *http.Request) {
			must(0, account.DeleteAll(r.Context(), userOf(r).ID))
		})
		mux.HandleFunc("POST /app/fail-end-sessions", func(_ http.ResponseWriter, r *http.Request) {
			failing.Store(userOf(r).ID, true)
		})
	}
}
