package main

import (
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store/memstore"
)

// send makes a request such as "GET /a". The headers are pairs of a name and a value.
func send(h http.Handler, request, body string, headers ...string) *http.Response {
	method, path, _ := strings.Cut(request, " ")
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, origin+path, strings.NewReader(body))
	r.Header.Set("Accept", "application/json; okta-version=1.0.0")
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	h.ServeHTTP(w, r)
	return w.Result()
}

func answers() {
	const keys = myaccount.DefaultPrefix
	a := newApp(memstore.New())
	mux, item := a.mount(http.NewServeMux()), keys+"/"+must(a.client().Enroll(ctx, &key{})).ID
	observeAnswer("start", send(mux, "POST "+keys+"/registration", ""))
	observeAnswer("bad enrollment", send(mux, "POST "+keys, "{}"))
	observeAnswer("list", send(mux, "GET "+keys+"?expand=details", ""))
	observeAnswer("rename", send(mux, "PATCH "+item, `{"nickname":"Laptop"}`))
	observeAnswer("retrieve", send(mux, "GET "+item, ""))
	observeAnswer("wrong method", send(mux, "PUT "+item, ""))
	observeAnswer("no version", send(mux, "GET "+keys, "", "Accept", "application/json"))
	observeAnswer("signed out", send(mux, "GET "+keys, "", "Cookie", "session=none"))
	observeAnswer("step-up", send(mux, "DELETE "+item, "", "Cookie", "session=old"))
	observeAnswer("cross-site", send(mux, "DELETE "+item, "", "Origin", "https://other.example"))
	observeAnswer("preflight", send(mux, "OPTIONS "+item, "", "Origin", origin, "Access-Control-Request-Method", "DELETE"))
	observeAnswer("sign-in options", send(mux, "POST /passkeys/signin/options", ""))
	observeAnswer("bad sign-in", send(mux, "POST /passkeys/signin/verify", "{}"))
	observeAnswer("delete", send(mux, "DELETE "+item, ""))
	observeAnswer("gone", send(mux, "GET "+item, ""))
	observeAnswer("script", send(mux, "GET /passkeys/ui/passkeys.js", ""))
	observeAnswer("styles", send(mux, "GET /passkeys/ui/passkeys.css", ""))
	observe("events", a.events)
}

// mounts notes who answers a request when the host has a pattern of its own.
func mounts() {
	a := newApp(memstore.New(), func(c *myaccount.Config) { c.Prefix = "/me/keys" })
	who := func(pattern, request string, before bool) (answer string) {
		defer func() {
			if recover() != nil {
				answer = "a panic"
			}
		}()
		mux := http.NewServeMux()
		if !before {
			a.mount(mux)
		}
		mux.HandleFunc(pattern, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })
		if before {
			a.mount(mux)
		}
		if send(mux, request, "").StatusCode == http.StatusTeapot {
			return "the host's"
		}
		return "ours"
	}
	for pattern, request := range map[string]string{
		"/":                             "POST /passkeys/signin/other",
		"GET /":                         "GET /me/keys",
		"/{user}/{repo}/issues":         "GET /ada/repo/issues",
		"POST /passkeys/signin/{step}":  "POST /passkeys/signin/verify",
		"POST /passkeys/signin/options": "POST /passkeys/signin/options",
		"/passkeys/signin/options":      "POST /passkeys/signin/options",
		"POST /passkeys/signin/":        "POST /passkeys/signin/options",
		"/me/keys/{key}":                "POST /me/keys/registration",
		"DELETE /me/keys/{key}":         "DELETE /me/keys/abc",
		"DELETE /me/keys/":              "DELETE /me/keys/abc",
		"/me/keys/help":                 "GET /me/keys/help",
		"GET /me/keys/help":             "GET /me/keys/help",
		"GET /me/keys/help/":            "GET /me/keys/help/more",
		"GET /passkeys/ui/{file}":       "GET /passkeys/ui/passkeys.css",
	} {
		for when, before := range map[string]bool{"before": true, "after": false} {
			observe(request+" with "+pattern+" "+when+" Mount", who(pattern, request, before))
		}
	}
}
