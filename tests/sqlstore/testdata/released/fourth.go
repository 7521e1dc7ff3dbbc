//go:build fourth

package main

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store/sqlstore"
)

// With FindUser, the release writes its links as record 2. Every user has the stamp "1".
func init() {
	stamped = func(u myaccount.User) myaccount.User {
		u.Stamp = "1"
		return u
	}
	editLinks = func(c *signup.LinksConfig) {
		c.FindUser = func(_ context.Context, id string) (myaccount.User, error) {
			return stamped(myaccount.User{ID: id}), nil
		}
	}
	mountList = func(mux *http.ServeMux, s *sqlstore.Store) {
		service := must(passkeys.New(passkeys.Config{
			Origin: "https://app.example", Store: s,
			CurrentUser:  func(r *http.Request) (passkeys.User, error) { return userOf(r), nil },
			StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		}))
		mux.HandleFunc("POST /app/list", func(w http.ResponseWriter, r *http.Request) {
			must(0, json.NewEncoder(w).Encode(must(service.List(r.Context(), userOf(r).ID))))
		})
	}
}
