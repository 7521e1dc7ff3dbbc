package routers_test

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/store/memstore"
)

const prefix = "/me/keys"

type part struct {
	mount  func(*http.ServeMux)
	routes []string
}

// parts returns each handler that has a Prefix, all with the same one.
func parts(t *testing.T) map[string]part {
	t.Helper()
	s, site := memstore.New(), myaccount.RelyingParty{ID: apptest.RPID, Origins: []string{apptest.Origin}}
	account := apptest.New(t, func(c *myaccount.Config) { c.Prefix = prefix }).Account
	welcome := func(http.ResponseWriter, *http.Request, signin.Result) error { return nil }
	signIn, err := signin.New(signin.Config{
		Prefix: prefix, RelyingParty: site, Credentials: s, Challenges: s, OnSignIn: welcome, Logger: slog.New(slog.DiscardHandler),
	})
	require.NoError(t, err)
	signUp, err := signup.New(signup.Config{
		Prefix: prefix, Account: account, OnSignIn: welcome,
		Applicant:  func(*http.Request) (myaccount.User, error) { return myaccount.User{ID: "new"}, nil },
		CreateUser: func(*http.Request, myaccount.User) error { return nil },
	})
	require.NoError(t, err)
	front, err := ui.New(ui.Config{Prefix: prefix})
	require.NoError(t, err)
	return map[string]part{
		"myaccount": {account.Mount, []string{"", "/registration", "/abc"}},
		"signin":    {signIn.Mount, []string{"/options", "/verify"}},
		"signup":    {signUp.Mount, []string{"/options", "/verify"}},
		"ui":        {front.Mount, []string{"/client.js", "/locales/de.js"}},
	}
}

// mountSubtree registers what the first release's Mount did.
func mountSubtree(mux *http.ServeMux) {
	methods, probed := []string{""}, []string{"GET ", "POST ", "PUT ", "PATCH ", "DELETE ", "OPTIONS ", "TRACE "}
	for _, method := range probed {
		if _, pattern := mux.Handler(httptest.NewRequest(strings.TrimSpace(method), prefix+"/", nil)); strings.Contains(pattern, " ") {
			methods = probed
		}
	}
	for _, method := range methods {
		mux.HandleFunc(method+prefix, func(http.ResponseWriter, *http.Request) {})
		mux.HandleFunc(method+prefix+"/", func(http.ResponseWriter, *http.Request) {})
	}
}

// build registers the host's patterns on either side of mount. It returns nil after a panic.
func build(before []string, mount func(*http.ServeMux), after ...string) (mux *http.ServeMux) {
	defer func() { _ = recover() }()
	m := http.NewServeMux()
	for _, pattern := range before {
		m.HandleFunc(pattern, teapot)
	}
	mount(m)
	for _, pattern := range after {
		m.HandleFunc(pattern, teapot)
	}
	return m
}

// who says whether the "host", the "part" or "nobody" answers a request such as "GET /a",
// or the mux does with a "redirect".
func who(mux *http.ServeMux, request string) string {
	if mux == nil {
		return "panic"
	}
	method, path, _ := strings.Cut(request, " ")
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, apptest.Origin+path, nil)
	mux.ServeHTTP(w, r)
	switch {
	case w.Code == http.StatusTemporaryRedirect:
		return "redirect"
	case w.Code == http.StatusTeapot:
		return "host"
	case r.Pattern != "":
		return "part"
	}
	return "nobody"
}

func TestMountLeavesTheHostWhatTheFirstReleaseDid(t *testing.T) {
	for name, p := range parts(t) {
		t.Run(name, func(t *testing.T) {
			last, kept := p.routes[len(p.routes)-1], 0
			paths := []string{"", "/{$}", "/", "/{key}", "/{key}/{$}", "/{key}/", "/{a}/{b}", "/{rest...}", "/help", "/help/", last, last + "/", last + "/{$}"}
			for _, fallback := range []string{"GET /elsewhere", "/", "GET /", "POST /{path...}"} {
				for _, start := range []string{"", "GET ", "HEAD ", "POST ", "DELETE ", "app.example", "POST app.example"} {
					for _, path := range paths {
						kept += requireSameAsFirst(t, p, start+prefix+path, fallback)
					}
				}
			}
			require.Greater(t, kept, 100)
		})
	}
}

// requireSameAsFirst checks that the host gets each request that it got under the first release,
// and that the part keeps the rest of its routes. It returns the number of the former.
func requireSameAsFirst(t *testing.T, p part, before ...string) (kept int) {
	t.Helper()
	first := build(before, mountSubtree)
	if first == nil {
		return 0
	}
	now := build(before, p.mount)
	for _, method := range []string{"GET", "HEAD", "POST", "DELETE"} {
		for _, route := range append([]string{"/help", "/help/more"}, p.routes...) {
			for _, request := range []string{method + " " + prefix + route, method + " " + prefix + route + "/"} {
				want := who(first, request)
				if want == "host" {
					kept++
				}
				if want == "host" || want == "part" && slices.Contains(p.routes, route) {
					require.Equal(t, want, who(now, request), "%s beside %q", request, before)
				}
			}
		}
	}
	return kept
}

// The first release does not decide these cases: it panicked, the mux redirected, or the pattern
// comes after Mount. The upgrade page tells hosts to move the last kind.
func TestMountBesideOtherPatterns(t *testing.T) {
	all := parts(t)
	for _, c := range []struct{ part, before, after, request, want string }{
		{part: "signin", before: "/me/keys/", request: "POST /me/keys/options"},
		{part: "signin", before: "POST /me/keys/", request: "POST /me/keys/options"},
		{part: "signin", before: "POST /me/keys/{rest...}", request: "POST /me/keys/options"},
		{part: "signin", before: "POST /me/{what}/options", request: "POST /me/keys/options"},
		{part: "signin", before: "POST /me/keys/", request: "POST /me/keys/other", want: "host"},
		{part: "signin", before: "POST /me/keys/options/", request: "POST /me/keys/options", want: "redirect"},
		{part: "myaccount", before: "GET /me/keys/help/", request: "GET /me/keys/help"},
		{part: "myaccount", before: "GET /me/keys/", request: "GET /me/keys"},
		{part: "myaccount", before: "/{user}/{repo}/issues", request: "GET /me/keys/abc"},
		{part: "myaccount", before: "/{user}/{repo}/issues", request: "GET /ada/repo/issues", want: "host"},
		{part: "ui", before: "GET /", request: "GET /me/keys/logo.png", want: "host"},

		{part: "signin", after: "GET /", request: "GET /me/keys/other", want: "host"},
		{part: "signin", after: "/me/keys/options", request: "POST /me/keys/options"},
		{part: "signin", after: "POST /me/keys/", request: "POST /me/keys/options"},
		{part: "signin", after: "POST /me/keys/{step}", request: "POST /me/keys/options"},
		{part: "signin", after: "POST /me/keys/options", request: "POST /me/keys/options", want: "panic"},
		{part: "myaccount", after: "DELETE /me/keys/", request: "DELETE /me/keys/abc"},
		{part: "myaccount", after: "DELETE /me/keys/{key}", request: "DELETE /me/keys/abc", want: "panic"},
		{part: "myaccount", after: "/me/keys/help", request: "GET /me/keys/help", want: "panic"},
		{part: "myaccount", after: "GET /me/keys/help", request: "GET /me/keys/help", want: "host"},
	} {
		mux := build([]string{cmp.Or(c.before, "GET /before")}, all[c.part].mount, cmp.Or(c.after, "GET /after"))
		assert.Equal(t, cmp.Or(c.want, "part"), who(mux, c.request), "%+v", c)
	}
}

func TestOnePartsWildcardIsNotTakenForTheHosts(t *testing.T) {
	all, mux := parts(t), http.NewServeMux()
	all["myaccount"].mount(mux)
	all["signin"].mount(mux)
	w := httptest.NewRecorder()
	mux.ServeHTTP(w, apptest.Request("POST", prefix+"/options", nil))
	require.Contains(t, w.Body.String(), `"challenge"`)
}

func TestASkippedPatternIsLoggedOnce(t *testing.T) {
	for _, c := range []struct {
		pattern         string
		before, skipped bool
	}{
		{"/passkeys/signin/options", false, true},
		{"POST /passkeys/signin/", false, true},
		{"POST /passkeys/signin/", true, true},
		{"POST /passkeys/signin/{step}", false, true},
		{"DELETE /me/keys/", false, true},
		{"/me/keys", false, true},
		{"/me/keys/{key}", false, true},
		{"POST /passkeys/signin/{step}", true, false},
		{"/me/keys/{key}", true, false},
		{"/me/keys/help", true, false},
		{"GET /me/keys/help", false, false},
		{"GET /passkeys/signin/", false, false},
		{"POST /passkeys/", false, false},
		{"/", false, false},
	} {
		app := beside(t, prefix, c.pattern, c.before)
		for range 2 {
			app.Do("GET", prefix, nil)
			app.Do("GET", "/passkeys/signin/verify", nil)
		}
		want := 0
		if c.skipped {
			want = 1
			assert.Contains(t, app.Log(), c.pattern)
		}
		assert.Equal(t, want, strings.Count(app.Log(), "is skipped"), "%+v", c)
	}
}
