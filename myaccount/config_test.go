package myaccount_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func refusesConfig(t *testing.T, want string, edit func(*myaccount.Config)) {
	t.Helper()
	cfg := apptest.Config()
	edit(&cfg)
	h, err := myaccount.New(cfg)
	require.ErrorContains(t, err, want)
	require.Nil(t, h)
}

func TestNewNamesTheWrongField(t *testing.T) {
	for want, edit := range map[string]func(*myaccount.Config){
		"Config.Users":                   func(c *myaccount.Config) { c.Users = nil },
		"Config.Users is nil":            func(c *myaccount.Config) { c.Users = myaccount.UsersFunc(nil) },
		"Config.Credentials":             func(c *myaccount.Config) { c.Credentials = nil },
		"Config.Challenges":              func(c *myaccount.Config) { c.Challenges = nil },
		"Config.RelyingParty.Origins":    func(c *myaccount.Config) { c.RelyingParty.Origins = nil },
		"Config.RelyingParty.TopOrigins": func(c *myaccount.Config) { c.RelyingParty.TopOrigins = []string{"*"} },
		"Config.UserVerification":        func(c *myaccount.Config) { c.UserVerification = "Required" },
		"Config.ResidentKey":             func(c *myaccount.Config) { c.ResidentKey = "true" },
		"Config.Attestation":             func(c *myaccount.Config) { c.Attestation = "Direct" },
		"Config.Algorithms holds -65535": func(c *myaccount.Config) { c.Algorithms = []myaccount.Algorithm{-7, -65535} },
		"Config.ChallengeTTL is -1s":     func(c *myaccount.Config) { c.ChallengeTTL = -time.Second },
		"Config.ChallengeTTL is 300ns":   func(c *myaccount.Config) { c.ChallengeTTL = 300 },
		"Config.MaxAuthAge is -1s":       func(c *myaccount.Config) { c.MaxAuthAge = -time.Second },
		"Config.MaxAuthAge is 900ns":     func(c *myaccount.Config) { c.MaxAuthAge = 900 },
	} {
		refusesConfig(t, want, edit)
	}
	for _, id := range []string{"", "App.Example", "https://app.example", "app.example:443", "127.0.0.1", "example", "*.example", "äpp.example", "other.example"} {
		refusesConfig(t, "Config.RelyingParty.ID", func(c *myaccount.Config) { c.RelyingParty.ID = id })
	}
	for origin, fix := range map[string]string{
		"": "with its scheme", "app.example": "with its scheme", "ftp://app.example": "with its scheme",
		"https://App.Example": `spell it "https://app.example"`, "https://app.example/": `spell it "https://app.example"`,
		"https://app.example:443": `spell it "https://app.example"`, "https://me@app.example": `spell it "https://app.example"`,
		"https://*.app.example": "no wildcard", "http://app.example": "use https",
		"android:apk-key-hash:AB:CD": "base64url", "android:apk-key-hash:" + strings.Repeat("AB", 32): "base64url",
	} {
		refusesConfig(t, fix, func(c *myaccount.Config) { c.RelyingParty.Origins = []string{apptest.Origin, origin} })
	}
	for _, prefix := range []string{"passkeys", "//", "/a//b", "/a/../b", "/{id}", "/a b", "/a?b", "/a%2Fb", "GET /a"} {
		refusesConfig(t, "Config.Prefix", func(c *myaccount.Config) { c.Prefix = prefix })
	}
	for _, base := range []string{"app.example", "/api", "https://app.example?x", "https://me:secret@app.example"} {
		refusesConfig(t, "Config.BaseURL", func(c *myaccount.Config) { c.BaseURL = base })
	}
}

func TestPreferencesReachTheOptions(t *testing.T) {
	app := apptest.New(t, func(c *myaccount.Config) {
		c.Attestation, c.UserVerification, c.ResidentKey = myaccount.AttestationNone, myaccount.Preferred, myaccount.Required
		c.Algorithms, c.BaseURL = []myaccount.Algorithm{myaccount.EdDSA}, "https://api.app.example:8443/v1/"
	})
	body := app.OK("POST", start, nil)
	for _, want := range []string{
		`"attestation":"none"`, `"pubKeyCredParams":[{"type":"public-key","alg":-8}]`,
		`{"userVerification":"preferred","requireResidentKey":true,"residentKey":"required"}`,
		`"appid":"https://api.app.example:8443"`, `"href":"https://api.app.example:8443/v1/idp/myaccount/webauthn"`,
	} {
		require.Contains(t, body, want)
	}
}

func TestMounting(t *testing.T) {
	inChi := func(path string, h http.Handler) http.Handler {
		r := chi.NewRouter()
		r.Mount(path, h)
		return r
	}
	behindProxy := func(strip string, h http.Handler) http.Handler {
		backend := httptest.NewServer(h)
		t.Cleanup(backend.Close)
		target, err := url.Parse(backend.URL)
		require.NoError(t, err)
		return http.StripPrefix(strip, &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(target)
			r.Out.Header.Set("X-Forwarded-Host", "evil.example")
		}})
	}
	for _, prefix := range []string{"/", "/keys", "/api/me/keys/", "/api/registration"} {
		path := strings.TrimSuffix(prefix, "/")
		mounts := map[string]func(*apptest.App) http.Handler{
			"Mount":       func(a *apptest.App) http.Handler { return a },
			"chi":         func(a *apptest.App) http.Handler { return inChi(prefix, a.Account) },
			"StripPrefix": func(a *apptest.App) http.Handler { return http.StripPrefix(path, a.Account) },
			"proxy":       func(a *apptest.App) http.Handler { return behindProxy("", a) },
		}
		if prefix == "/api/me/keys/" {
			mounts["Mount beside GET /"] = func(a *apptest.App) http.Handler {
				mux := http.NewServeMux()
				mux.Handle("GET /", http.NotFoundHandler())
				a.Account.Mount(mux)
				return mux
			}
			mounts["StripPrefix of a part"] = func(a *apptest.App) http.Handler { return http.StripPrefix("/api", a.Account) }
			mounts["stripping proxy"] = func(a *apptest.App) http.Handler { return behindProxy("/api", inChi("/me/keys", a.Account)) }
		}
		for name, mount := range mounts {
			t.Run(name+" "+prefix, func(t *testing.T) {
				app := apptest.New(t, func(c *myaccount.Config) { c.Prefix = prefix })
				handler := mount(app)
				server := httptest.NewServer(handler)
				defer server.Close()
				client := myaccounttest.NewClient(server.URL, apptest.Origin)
				client.Prefix = prefix
				client.Header.Set("X-User", "ada")

				e, err := client.Enroll(t.Context(), &myaccounttest.Authenticator{})
				require.NoError(t, err)
				got, err := client.Retrieve(t.Context(), e.ID)
				require.NoError(t, err)
				require.Equal(t, e, got)

				w := httptest.NewRecorder()
				handler.ServeHTTP(w, request("GET", path+"/", nil))
				require.Contains(t, w.Body.String(), `"href":"https://app.example`+path+"/"+e.ID+`"`)
				require.NoError(t, client.Delete(t.Context(), e.ID))
			})
		}
	}
}
