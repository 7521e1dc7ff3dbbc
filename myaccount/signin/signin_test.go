package signin_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
)

const (
	first   = signin.DefaultPrefix
	second  = apptest.SecondPrefix
	confirm = signin.DefaultConfirmPrefix
)

type authenticator = myaccounttest.Authenticator

var (
	request = apptest.Request
	verify  = apptest.Verify
	attempt = (*apptest.App).Attempt
	signsIn = (*apptest.App).SignsIn
)

// enrolled returns an app in which "ada" has a passkey on key.
func enrolled(tb testing.TB, key *authenticator, edits ...func(*signin.Config)) *apptest.App {
	tb.Helper()
	app := apptest.New(tb).WithSignIn(edits...)
	app.Enroll("ada", key)
	return app
}

func TestPasswordless(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var results []signin.Result
		key := &authenticator{CredentialID: []byte("key"), SignCount: 7, BackupEligible: true}
		var app *apptest.App
		app = enrolled(t, key, func(c *signin.Config) {
			c.OnSignIn = func(_ http.ResponseWriter, _ *http.Request, result signin.Result) error {
				require.Equal(t, app.Stored("ada")[0], result.Credential, "saved before OnSignIn")
				results = append(results, result)
				return nil
			}
		})
		want := app.Stored("ada")[0]
		time.Sleep(time.Hour)

		body := app.OK("POST", first+"/options", nil, "Accept", "", "X-User", "")
		var options myaccounttest.RequestOptions
		require.NoError(t, json.Unmarshal([]byte(body), &options))
		require.Regexp(t, `^[\w-]{56}$`, options.Challenge)
		require.JSONEq(t, `{"challenge": "`+options.Challenge+`", "timeout": 300000, "rpId": "app.example",
			"allowCredentials": [], "userVerification": "required"}`, body)

		key.BackupState = true
		w := app.Serve(verify(first, app.Sign(options, key), "X-User", ""))
		require.JSONEq(t, `{"credentialId": "a2V5", "userVerified": true}`, w.Body.String())
		require.Equal(t, "application/json", w.Header().Get("Content-Type"))
		require.Equal(t, "no-store", w.Header().Get("Cache-Control"))

		want.SignCount, want.BackupState, want.LastUsedAt, want.Revision = 8, true, time.Now().UTC(), 1
		require.Equal(t, []signin.Result{{UserID: "ada", UserVerified: true, Credential: want}}, results)
		require.Equal(t, []myaccount.EventKind{myaccount.EventEnrolled, signin.EventSignedIn}, app.Kinds())
	})
}

func TestEveryAlgorithmSignsIn(t *testing.T) {
	algorithms := []myaccount.Algorithm{myaccount.ES256, myaccount.RS256, myaccount.EdDSA}
	app := apptest.New(t, func(c *myaccount.Config) { c.Algorithms = algorithms }).WithSignIn()
	for _, alg := range algorithms {
		key := &authenticator{Algorithm: alg}
		app.Enroll("ada", key)
		require.NoError(t, app.Client("").SignIn(t.Context(), key))

		forged := app.Sign(app.Options(first), key)
		forged.Signature[len(forged.Signature)/2] ^= 1
		app.Invalid(verify(first, forged), "signature")
	}
}

func TestSecondFactor(t *testing.T) {
	var verified []bool
	key := &authenticator{CredentialID: []byte("key"), Transports: []string{"usb"}}
	app := enrolled(t, key, func(c *signin.Config) {
		c.Authorize = func(_ *http.Request, result signin.Result) error {
			verified = append(verified, result.UserVerified)
			return nil
		}
	})
	require.Contains(t, app.OK("POST", second+"/options", nil),
		`"allowCredentials":[{"type":"public-key","id":"a2V5","transports":["usb"]}],"userVerification":"preferred"`)

	key.NoUserVerification = true
	assertion := app.Sign(app.Options(second), key)
	assertion.UserHandle = nil
	app.Refuses(verify(second, assertion, "X-User", ""), 401, "E0000011")
	app.Refuses(verify(second, assertion, "X-User", "bob"), 404, "E0000007")
	app.Refuses(request("POST", second+"/options", nil, "X-User", ""), 401, "E0000011")
	signsIn(app, verify(second, assertion))
	require.Equal(t, []bool{false}, verified, "this ceremony's flag, not the stored one")
	require.True(t, app.Stored("ada")[0].UserVerified)
}

func TestAKeysFirstPINIsNotReliedOn(t *testing.T) {
	var verified []bool
	key := &authenticator{NoUserVerification: true}
	app := enrolled(t, key, func(c *signin.Config) {
		c.Authorize = func(_ *http.Request, result signin.Result) error {
			verified = append(verified, result.UserVerified)
			return nil
		}
	})
	key.NoUserVerification = false
	require.Contains(t, app.Serve(attempt(app, second, key)).Body.String(), `"userVerified":false`)
	signsIn(app, attempt(app, second, key))
	require.Equal(t, []bool{false, true}, verified)
}

func TestAnswersRevealNoAccount(t *testing.T) {
	bobs, nobodys := &authenticator{}, &authenticator{}
	app := enrolled(t, nil)
	app.Enroll("bob", bobs)
	app.Register("carol", nobodys)

	refusal := func(prefix string, key *authenticator, handle []byte, status int, code string) myaccounttest.Error {
		options := app.Options(prefix)
		options.AllowCredentials = nil
		assertion := app.Sign(options, key)
		assertion.UserHandle = handle
		return app.Refuses(verify(prefix, assertion), status, code)
	}
	require.Equal(t, refusal(second, nobodys, nil, 400, "E0000001"), refusal(second, bobs, nil, 400, "E0000001"))

	unknown := refusal(first, nobodys, []byte("no such user"), 404, "E0000007")
	require.Equal(t, "Not found: credential", unknown.Summary)
	require.Equal(t, unknown, refusal(first, nobodys, app.Stored("ada")[0].UserHandle, 404, "E0000007"))
	require.Contains(t, app.OK("POST", second+"/options", nil, "X-User", "carol"), `"allowCredentials":[]`)
}

func TestFailedChecks(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	app.Enroll("bob", nil)
	bob := app.Stored("bob")[0]
	client := func(pairs ...any) func(*myaccounttest.Assertion) {
		return func(a *myaccounttest.Assertion) { a.ClientData = apptest.EditJSON(t, a.ClientData, pairs...) }
	}
	for _, c := range []struct {
		what string
		edit func(*myaccounttest.Assertion)
	}{
		{"origin", client("origin", "https://evil.example")},
		{"type", client("type", "webauthn.create")},
		{"topOrigin", client("crossOrigin", true)},
		{"signature", client("added", true)},
		{"rpId", func(a *myaccounttest.Assertion) { a.AuthenticatorData[0]++ }},
		{"userPresence", func(a *myaccounttest.Assertion) { a.AuthenticatorData[32] &^= 1 }},
		{"backupState", func(a *myaccounttest.Assertion) { a.AuthenticatorData[32] |= 0x10 }},
		{"signature", func(a *myaccounttest.Assertion) { a.AuthenticatorData[36]++ }},
		{"signature", func(a *myaccounttest.Assertion) { a.Signature = append(a.Signature, 0) }},
		{"authenticatorData", func(a *myaccounttest.Assertion) { a.AuthenticatorData = a.AuthenticatorData[:36] }},
		{"userHandle", func(a *myaccounttest.Assertion) { a.UserHandle = bob.UserHandle }},
		{"id", func(a *myaccounttest.Assertion) { a.CredentialID = nil }},
		{"id", func(a *myaccounttest.Assertion) { a.CredentialID = make([]byte, 1024) }},
		{"response.signature", func(a *myaccounttest.Assertion) { a.Signature = nil }},
		{"response.clientDataJSON", func(a *myaccounttest.Assertion) { a.ClientData = nil }},
	} {
		for _, prefix := range []string{first, second} {
			assertion := app.Sign(app.Options(prefix), key)
			c.edit(&assertion)
			app.Invalid(verify(prefix, assertion), c.what)
		}
	}

	assertion := app.Sign(app.Options(first), key)
	assertion.CredentialID, assertion.UserHandle = bob.CredentialID, bob.UserHandle
	app.Invalid(verify(first, assertion), "signature")

	assertion = app.Sign(app.Options(first), key)
	assertion.UserHandle = nil
	app.Invalid(verify(first, assertion), "userHandle")

	key.NoUserVerification = true
	app.Invalid(attempt(app, first, key), "userVerification")
}

func TestBodies(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	body := func(pairs ...any) string {
		encoded, err := json.Marshal(app.Sign(app.Options(first), key))
		require.NoError(t, err)
		return string(apptest.EditJSON(t, encoded, pairs...))
	}
	signsIn(app, verify(first, "\ufeff"+body("clientExtensionResults", map[string]any{"appid": false, "prf": 7}, "authenticatorAttachment", nil)))
	signsIn(app, verify(first, body("rawId", base64.StdEncoding.EncodeToString(app.Stored("ada")[0].CredentialID))))

	app.Invalid(verify(first, body("rawId", "b3RoZXI")), "id")
	app.Invalid(verify(first, body("type", "password")), "type")
	app.Invalid(verify(first, body("response", "text")), "response")
	app.Refuses(verify(first, "{"), 400, "E0000003")
	for _, route := range []string{"/options", "/verify/"} {
		app.Refuses(request("POST", first+route, strings.Repeat(" ", 64<<10+1)), 413, "E0000003")
		require.Equal(t, "POST", app.Refuses(request("GET", first+route, nil), 405, "E0000022").Header.Get("Allow"))
	}
	h, _ := app.Handler(request("POST", first+"/options", nil))
	app.Handle("/", h) // Mount leaves unknown paths to the app
	require.Equal(t, "Not found: route", app.Refuses(request("POST", first, nil), 404, "E0000007").Summary)
}

func TestHandleAsOktasIOSSDKSendsIt(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	assertion := app.Sign(app.Options(first), key)
	assertion.UserHandle = []byte(app.Start("ada").User.ID)
	signsIn(app, verify(first, assertion))
}

func TestNewNamesTheWrongField(t *testing.T) {
	for want, edit := range map[string]func(*signin.Config){
		"Config.RelyingParty.ID": func(c *signin.Config) { c.RelyingParty.ID = "" },
		"Config.Credentials":     func(c *signin.Config) { c.Credentials = nil },
		"Config.Challenges":      func(c *signin.Config) { c.Challenges = nil },
		"Config.OnSignIn":        func(c *signin.Config) { c.OnSignIn = nil },
		"a handler for each": func(c *signin.Config) {
			c.CurrentUser = func(*http.Request) (string, error) { return "ada", nil }
			c.FirstFactor = c.CurrentUser
		},
		"Config.Prefix":       func(c *signin.Config) { c.Prefix = "signin" },
		"Config.ChallengeTTL": func(c *signin.Config) { c.ChallengeTTL = -1 },
		"Config.RateLimitKey": func(c *signin.Config) { c.StartsPerMinute = 5 },
	} {
		base := apptest.Config()
		cfg := signin.Config{
			RelyingParty: base.RelyingParty, Credentials: base.Credentials, Challenges: base.Challenges,
			OnSignIn: func(http.ResponseWriter, *http.Request, signin.Result) error { return nil },
		}
		edit(&cfg)
		_, err := signin.New(cfg)
		require.ErrorContains(t, err, want)
	}
}
