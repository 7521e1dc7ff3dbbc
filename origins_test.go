package passkeys_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/wellknown"
)

func TestAnOriginAsAnOperatorTypesIt(t *testing.T) {
	for _, typed := range []string{"https://app.example/", "https://app.example:443", "https://App.Example", "HTTPS://APP.EXAMPLE:443/"} {
		t.Run(typed, func(t *testing.T) {
			other := strings.NewReplacer("app", "shop", "App", "Shop", "APP", "SHOP").Replace(typed)
			others := []string{other}
			cfg := config()
			cfg.Origin, cfg.BasePath = typed, "/rss"
			cfg.WellKnown = func(c *wellknown.Config) { c.RelatedOrigins = others }
			cfg.Account = func(c *myaccount.Config) {
				c.RelyingParty.Origins = append(c.RelyingParty.Origins, other, "capacitor://localhost/")
				c.RelyingParty.TopOrigins = others
			}
			h, key := newHost(t, cfg), &authenticator{}
			_, err := h.browser("ada").Enroll(t.Context(), key)
			require.NoError(t, err)
			require.Contains(t, h.start(), `"href":"https://app.example/rss/idp/myaccount/webauthn"`)
			require.JSONEq(t, `{"origins": ["https://shop.example"]}`, h.serve(apptest.Request("GET", "/.well-known/webauthn", nil)).Body.String())
			require.Equal(t, []string{other}, others, "the app's slice")

			for _, page := range []string{origin, "https://shop.example", "capacitor://localhost"} {
				browser := myaccounttest.NewClient(origin, page)
				browser.HTTP.Transport = host{h.Service, h.Middleware(nil)}
				require.NoError(t, browser.SignIn(t.Context(), key), page)
			}

			browser := h.browser("")
			options, err := browser.SignInOptions(t.Context())
			require.NoError(t, err)
			assertion, err := key.Get(origin, options)
			require.NoError(t, err)
			assertion.ClientData = apptest.EditJSON(t, assertion.ClientData, "crossOrigin", true, "topOrigin", "https://shop.example")
			require.ErrorContains(t, browser.Verify(t.Context(), assertion), "signature", "the check after that of the frame")
		})
	}
}

func TestAWrongOriginIsToldItsRealFault(t *testing.T) {
	for typed, fix := range map[string]string{
		"http://forge.home.example:3000/": "use https", "http://Forge.example/git": "use https",
		"https://app.example/rss": "BasePath", "https://app.example/rss/": "BasePath", "https://app.example//": "BasePath",
		"https://app.example/?a": "only a scheme", "https://app.example#": "only a scheme", "https://me@app.example": "only a scheme",
		"https://app.example:65536": "only a scheme",
	} {
		cfg := config()
		cfg.Origin = typed
		_, err := passkeys.New(cfg)
		require.ErrorContains(t, err, "Config.Origin", typed)
		require.ErrorContains(t, err, fix, typed)
	}
}

func TestTheAppIDGoesOnlyToAPageThatCanUseIt(t *testing.T) {
	for rpID, pages := range map[string]map[string]bool{
		"app.example":         {"": true, "https://app.example": true, "https://www.app.example:8443": true, "https://shop.example": false, "capacitor://localhost": false},
		"login.app.example":   {"https://login.app.example": true, "https://app.example": true, "https://www.app.example": true, "https://myapp.example": false},
		"app.co.uk":           {"https://app.co.uk": true, "https://www.app.co.uk": true, "https://shop.co.uk": false, "https://app.com.au": false},
		"login.bmx.de":        {"https://bmx.de": true, "https://www.bmx.de": true, "https://shop.de": false},
		"login.example.co.uk": {"https://www.example.co.uk": true, "https://login.other.co.uk": false},
	} {
		for page, want := range pages {
			cfg, appID := config(), "https://"+rpID+"/u2f.json"
			cfg.Origin = "https://" + rpID
			cfg.Account = func(c *myaccount.Config) {
				c.RelyingParty.AppID = appID
				if page != "" {
					c.RelyingParty.Origins = append(c.RelyingParty.Origins, page)
				}
			}
			h, c := newHost(t, cfg), oldKey(t, "ada", &authenticator{}, appID)
			c.UserHandle, c.Discoverable = []byte("handle"), nil
			require.NoError(t, h.Import(t.Context(), c, passkeys.AsPasskey))
			for _, path := range []string{myaccount.DefaultPrefix + "/registration", "/passkeys/confirm/options"} {
				w := h.serve(apptest.Request("POST", path, nil, "Cookie", "session=ada", "Origin", page, "Sec-Fetch-Site", "same-origin"))
				require.Equal(t, 200, w.Code, w.Body.String())
				require.Equal(t, want, strings.Contains(w.Body.String(), appID), "%s at %s, for %s", path, page, rpID)
			}
		}
	}
}

func TestTheAppIDWhenOriginDoesNotNameThePage(t *testing.T) {
	cfg := config()
	cfg.Account = func(c *myaccount.Config) {
		c.RelyingParty.AppID, c.RelyingParty.Origins = origin, []string{origin, "https://shop.example"}
	}
	h := newHost(t, cfg)
	require.NoError(t, h.Import(t.Context(), oldKey(t, "ada", &authenticator{}, origin), passkeys.AsSecondFactor))
	for _, c := range []struct {
		header, host string
		want         bool
	}{
		{"http://backend:8080", "backend:8080", true},                  // a proxy has rewritten both
		{"null", "app.example", true}, {"null", "shop.example", false}, // under Referrer-Policy: no-referrer
	} {
		r := apptest.Request("POST", myaccount.DefaultPrefix+"/registration", nil, "Cookie", "session=ada", "Origin", c.header, "Sec-Fetch-Site", "same-origin")
		r.Host = c.host
		require.Equal(t, c.want, strings.Contains(h.serve(r).Body.String(), "appidExclude"), c)
	}
}
