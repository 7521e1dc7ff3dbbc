package passkeys_test

import (
	"context"
	"crypto/x509"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/myaccount/wellknown"
	"github.com/passkeys/passkeys/store/memstore"
)

const origin = "https://app.example"

type authenticator = myaccounttest.Authenticator

// config is a host whose cookie "session" holds the user's id.
func config() passkeys.Config {
	return passkeys.Config{
		Origin: origin,
		Store:  memstore.New(),
		CurrentUser: func(r *http.Request) (passkeys.User, error) {
			cookie, err := r.Cookie("session")
			if err != nil {
				return passkeys.User{}, passkeys.ErrUnauthenticated
			}
			return passkeys.User{ID: cookie.Value}, nil
		},
		StartSession: func(w http.ResponseWriter, _ *http.Request, userID string) error {
			http.SetCookie(w, &http.Cookie{Name: "session", Value: userID, Path: "/"})
			return nil
		},
	}
}

type host struct {
	*passkeys.Service
	http.Handler
}

func newHost(t *testing.T, cfg passkeys.Config) host {
	t.Helper()
	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	return host{service, http.NewCrossOriginProtection().Handler(service.Middleware(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(http.StatusTeapot)
		_, _ = io.WriteString(w, r.Pattern)
	})))}
}

func (h host) serve(r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func (h host) RoundTrip(r *http.Request) (*http.Response, error) { return h.serve(r).Result(), nil }

// browser is signed in as user, unless that is empty.
func (h host) browser(user string) *myaccounttest.Client {
	c := myaccounttest.NewClient("https://elsewhere.test", origin) // as under httptest, the Host is not the origin's
	c.HTTP.Transport = h
	if user != "" {
		c.Header.Set("Cookie", "session="+user)
	}
	return c
}

func (h host) start() string {
	return h.serve(apptest.Request("POST", myaccount.DefaultPrefix+"/registration", nil, "Cookie", "session=ada")).Body.String()
}

func TestEnrollSignInAndDelete(t *testing.T) {
	h, key, ctx := newHost(t, config()), &authenticator{}, t.Context()
	e, err := h.browser("ada").Enroll(ctx, key)
	require.NoError(t, err)

	browser := h.browser("")
	require.NoError(t, browser.SignIn(ctx, key))
	_, err = browser.Rename(ctx, e.ID, "Laptop")
	require.NoError(t, err)
	e, err = browser.Retrieve(ctx, e.ID)
	require.NoError(t, err)
	require.Equal(t, "Laptop", e.Nickname)

	require.NoError(t, h.DeleteAll(ctx, "ada"))
	require.Equal(t, 404, apptest.Status(h.browser("").SignIn(ctx, key)))
}

func TestEveryOtherRequestIsPassedOn(t *testing.T) {
	h := newHost(t, config())
	for _, path := range []string{
		"/", "/ada/repo", "/passkeys", "/passkeys/42", "/passkeys/signin", "/passkeys/ui", "/passkeys/ui/mine.js", "/passkeys/second/options",
		"/.well-known/webauthn", "/.well-known/acme-challenge/x", "/idp/myaccount/emails", "/idp/myaccount/webauthn/a/b", "//a/../b",
	} {
		for _, method := range []string{"GET", "POST", "PROPFIND"} {
			w := h.serve(apptest.Request(method, path, nil))
			require.Equal(t, http.StatusTeapot, w.Code, path)
			require.Empty(t, w.Header())
			require.Empty(t, w.Body.String())
		}
	}
	require.Equal(t, 405, h.serve(apptest.Request("GET", "/passkeys/signin/options", nil)).Code)

	w := h.serve(apptest.Request("GET", "/passkeys/ui/passkeys.js", nil, "Origin", "https://anyone.example"))
	require.Equal(t, 200, w.Code)
	require.Equal(t, "*", w.Header().Get("Access-Control-Allow-Origin"))
}

func TestDefaultsSuitPasskeys(t *testing.T) {
	cfg := config()
	body := newHost(t, cfg).start()
	for _, want := range []string{`"attestation":"none"`, `"userVerification":"preferred"`, `"rp":{"id":"app.example"`} {
		require.Contains(t, body, want)
	}
	cfg.Account = func(c *myaccount.Config) {
		c.AttestationPolicy = &myaccount.AttestationPolicy{Roots: []*x509.Certificate{{Raw: []byte("root")}}}
	}
	require.Contains(t, newHost(t, cfg).start(), `"attestation":"direct"`)

	cfg.MaxAuthAge = time.Minute
	require.Contains(t, newHost(t, cfg).start(), "E0000006")
}

func TestOptionsOfThePartsAreSetOnce(t *testing.T) {
	var seen []string
	cfg := config()
	cfg.Origin = "https://www.app.example"
	cfg.Account = func(c *myaccount.Config) {
		c.RelyingParty.ID, c.RelyingParty.Origins = "app.example", append(c.RelyingParty.Origins, origin)
		c.OnEvent = func(_ context.Context, e myaccount.Event) { seen = append(seen, string(e.Kind)) }
		c.OnRefusal = func(_ *http.Request, r myaccount.Refusal) { seen = append(seen, r.Reason) }
	}
	cfg.SignIn = func(c *signin.Config) {
		c.Authorize = func(*http.Request, signin.Result) error { seen = append(seen, "authorize"); return nil }
	}
	cfg.SecondFactor = func(c *signin.Config) { c.FirstFactor = func(*http.Request) (string, error) { return "ada", nil } }
	cfg.UI = func(c *ui.Config) { c.Prefix = "/static/passkeys" }
	cfg.WellKnown = func(c *wellknown.Config) { c.ManageURL = origin + "/account" }
	h, key := newHost(t, cfg), &authenticator{NoUserVerification: true}

	browser := h.browser("")
	_, err := h.browser("ada").Enroll(t.Context(), key)
	require.NoError(t, err)
	require.Error(t, browser.SignIn(t.Context(), key))
	browser.SignInPrefix = "/passkeys/second"
	require.NoError(t, browser.SignIn(t.Context(), key))
	require.Equal(t, []string{"enrolled", "user_verification", "authorize", "signed_in"}, seen)

	for _, path := range []string{"/static/passkeys/client.js", "/.well-known/passkey-endpoints"} {
		require.Equal(t, 200, h.serve(apptest.Request("GET", path, nil)).Code)
	}
}

func TestNewNamesTheWrongField(t *testing.T) {
	for want, edit := range map[string]func(*passkeys.Config){
		"Config.Origin holds \"\"": func(c *passkeys.Config) { c.Origin = "" },
		"Config.BasePath":          func(c *passkeys.Config) { c.Origin += "/rss" },
		"such as localhost":        func(c *passkeys.Config) { c.Origin = "http://127.0.0.1:8080" },
		"Config.Store":             func(c *passkeys.Config) { c.Store = nil },
		"Config.CurrentUser":       func(c *passkeys.Config) { c.CurrentUser = nil },
		"Config.StartSession":      func(c *passkeys.Config) { c.StartSession = nil },
		"Config.CreateUser":        func(c *passkeys.Config) { c.Applicant = c.CurrentUser },
		"Config.MaxAuthAge":        func(c *passkeys.Config) { c.MaxAuthAge = 900 },
		"must set FirstFactor":     func(c *passkeys.Config) { c.SecondFactor = func(*signin.Config) {} },
		"ui: Config.Prefix":        func(c *passkeys.Config) { c.UI = func(c *ui.Config) { c.Prefix = "ui" } },
		"two parts have the Prefix": func(c *passkeys.Config) {
			c.SecondFactor = func(c *signin.Config) {
				c.Prefix, c.FirstFactor = signin.DefaultPrefix, func(*http.Request) (string, error) { return "ada", nil }
			}
		},
	} {
		cfg := config()
		edit(&cfg)
		service, err := passkeys.New(cfg)
		require.ErrorContains(t, err, want)
		require.Nil(t, service)
	}
}

func TestConfirmNeedsNoWiring(t *testing.T) {
	var calls []string
	cfg, key := config(), &authenticator{}
	cfg.StartSession = func(_ http.ResponseWriter, _ *http.Request, userID string) error {
		calls = append(calls, "StartSession "+userID)
		return nil
	}
	h := newHost(t, cfg)
	_, err := h.browser("ada").Enroll(t.Context(), key)
	require.NoError(t, err)
	require.Equal(t, 401, apptest.Status(h.browser("").Confirm(t.Context(), key)))
	require.Equal(t, 400, apptest.Status(h.browser("bob").Confirm(t.Context(), key)))
	require.NoError(t, h.browser("ada").Confirm(t.Context(), key))

	cfg.Confirm = func(c *signin.Config) {
		c.OnSignIn = func(_ http.ResponseWriter, _ *http.Request, result signin.Result) error {
			calls = append(calls, "noted "+result.UserID)
			return nil
		}
	}
	require.NoError(t, newHost(t, cfg).browser("ada").Confirm(t.Context(), key))
	require.Equal(t, []string{"StartSession ada", "noted ada"}, calls)
}

func TestSignUp(t *testing.T) {
	cfg, ctx := config(), t.Context()
	require.Equal(t, http.StatusTeapot, apptest.Status(newHost(t, cfg).browser("").SignUp(ctx, &authenticator{}, nil)), "off by default")

	cfg.Applicant = func(r *http.Request) (passkeys.User, error) {
		if r.FormValue("user") == "" {
			return passkeys.User{}, passkeys.Refuse("Who are you?")
		}
		return passkeys.User{ID: r.FormValue("user")}, nil
	}
	cfg.CreateUser = func(*http.Request, passkeys.User) error { return nil }
	cfg.SignIn = func(c *signin.Config) {
		c.DeviceBoundOnly = true
		c.Authorize = func(_ *http.Request, result signin.Result) error {
			return map[string]error{"suspended": myaccount.ErrForbidden}[result.UserID]
		}
	}
	browser := newHost(t, cfg).browser("")
	require.ErrorContains(t, browser.SignUp(ctx, &authenticator{}, nil), "Who are you?")
	require.ErrorContains(t, browser.SignUp(ctx, &authenticator{BackupEligible: true}, url.Values{"user": {"ada"}}), "can be synced")
	require.Equal(t, 403, apptest.Status(browser.SignUp(ctx, &authenticator{}, url.Values{"user": {"suspended"}})))
	_, err := browser.List(ctx)
	require.Equal(t, 401, apptest.Status(err))

	require.NoError(t, browser.SignUp(ctx, &authenticator{}, url.Values{"user": {"ada"}}))
	list, err := browser.List(ctx)
	require.NoError(t, err)
	require.ErrorContains(t, browser.Delete(ctx, list[0].ID), "last passkey")
}
