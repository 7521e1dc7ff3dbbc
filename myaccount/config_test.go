package myaccount_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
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
		"https://app.example/rss": "BasePath", "https://me@app.example": "only a scheme",
		"null": "with its scheme", "file://": "with its scheme", "htps://app.example": "with its scheme",
		"chrome-extension://*": "no wildcard", "capacitor://localhost/app": "no wildcard or path", "capacitor://": "exactly",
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
