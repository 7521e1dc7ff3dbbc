package passkeys_test

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

// byName finds the user "ada" under the name "ada@app.example", and so on.
func byName(c *passkeys.Config) {
	c.UserIDByName = func(_ context.Context, name string) (string, error) {
		switch id, ok := strings.CutSuffix(name, "@app.example"); {
		case id == "disabled":
			return "", passkeys.ErrForbidden
		case id == "outage" || strings.Contains(name, "\x00"):
			return "", io.EOF
		case ok:
			return id, nil
		}
		return "", nil
	}
}

func (h *linkHost) optionsFor(name string) *httptest.ResponseRecorder {
	form := url.Values{"name": {name}}.Encode()
	return h.serve(apptest.Request("POST", signin.DefaultPrefix+"/options", form, "Content-Type", "application/x-www-form-urlencoded"))
}

// answer signs the options as a key does that is not discoverable, whatever the options allow.
func (h *linkHost) answer(prefix string, w *httptest.ResponseRecorder, key *authenticator, rpID string) error {
	h.t.Helper()
	var options myaccounttest.RequestOptions
	require.NoError(h.t, json.Unmarshal(w.Body.Bytes(), &options))
	assertion, err := key.Get(origin, myaccounttest.RequestOptions{Challenge: options.Challenge, RPID: rpID})
	require.NoError(h.t, err)
	assertion.UserHandle = nil
	if w = h.serve(apptest.Verify(prefix, assertion)); w.Code != 200 {
		return &myaccounttest.Error{Status: w.Code, Cause: w.Body.String()}
	}
	return nil
}

func (h *linkHost) signInAs(name string, key *authenticator) error {
	return h.answer(signin.DefaultPrefix, h.optionsFor(name), key, "app.example")
}

// oldKey returns the row of a key that other code made for that RP ID or AppID.
func oldKey(t *testing.T, userID string, key *authenticator, rpID string) store.Credential {
	t.Helper()
	var options myaccounttest.CreationOptions
	options.RP.ID = rpID
	registration, err := key.Create(origin, options)
	require.NoError(t, err)
	c := store.Credential{UserID: userID, Discoverable: new(false)}
	apptest.EditAttestation(t, registration.Attestation, func(a *apptest.Attestation) { c.CredentialID, c.PublicKey = a.AuthData[55:87], a.AuthData[87:] })
	return c
}

func TestAKeyThatIsNotDiscoverableSignsInByName(t *testing.T) {
	for name, s := range map[string]passkeys.Store{"signed challenges": nil, "stored ones": struct{ passkeys.Store }{memstore.New()}} {
		t.Run(name, func(t *testing.T) {
			h, adas, bobs := newLinkHost(t, byName, func(c *passkeys.Config) {
				if s != nil {
					c.Store = s
				}
			}), &authenticator{SignCount: 1}, &authenticator{}
			require.NoError(t, h.Import(t.Context(), oldKey(t, "ada", adas, "app.example"), passkeys.AsPasskey))
			require.NoError(t, h.Import(t.Context(), oldKey(t, "bob", bobs, "app.example"), passkeys.AsPasskey))

			options := h.optionsFor(" ada@app.example ")
			require.Regexp(t, `"allowCredentials":\[\{[^{]*\}\],"userVerification":"required"\}`, options.Body.String())
			require.NoError(t, h.answer(signin.DefaultPrefix, options, adas, "app.example"))
			_ = h.refuses("Not found: challenge", func() error { return h.answer(signin.DefaultPrefix, options, adas, "app.example") })
			listed, err := h.List(t.Context(), "ada")
			require.NoError(t, err)
			require.Equal(t, new(false), listed[0].Discoverable, "a sign-in with a list shows nothing")

			_ = h.refuses("Not found: challenge", func() error { return h.signInAs("bob@app.example", adas) })
			_ = h.refuses("userHandle", func() error { return h.signInAs("", adas) })
			_ = h.refuses("userHandle", func() error { return h.signInAs("nobody", adas) })
			adas.NoUserVerification = true
			_ = h.refuses("userVerification", func() error { return h.signInAs("ada@app.example", adas) })
		})
	}
}

func TestWhatANameReveals(t *testing.T) {
	h := newLinkHost(t, byName, func(c *passkeys.Config) { c.SignIn = func(c *signin.Config) { c.DeviceBoundOnly = true } })
	challenge := regexp.MustCompile(`"challenge":"([\w-]{56})"`)
	shape := func(name string) []any {
		w := h.optionsFor(name)
		return []any{w.Code, w.Header(), challenge.ReplaceAllString(w.Body.String(), "")}
	}
	key := h.enroll("ada") // whose browser did not say whether it is discoverable
	require.NotEqual(t, shape(""), shape("ada@app.example"))
	raw, err := base64.RawURLEncoding.DecodeString(challenge.FindStringSubmatch(h.optionsFor("ada@app.example").Body.String())[1])
	require.NoError(t, err)
	require.NotContains(t, string(raw), "ada")
	require.True(t, h.signsIn(key))

	require.NoError(t, h.Import(t.Context(), oldKey(t, "second", &authenticator{}, "app.example"), passkeys.AsSecondFactor))
	synced := oldKey(t, "synced", &authenticator{}, "app.example")
	synced.BackupEligible = true
	require.NoError(t, h.Import(t.Context(), synced, passkeys.AsPasskey))
	token, err := h.Invite(t.Context(), passkeys.User{ID: "invited"}, time.Minute)
	require.NoError(t, err)
	require.NoError(t, h.follow(token, &authenticator{}))
	for _, name := range []string{"ada", "second", "synced", "invited", "keyless", "disabled", "\x00", "\xff", strings.Repeat("a", 600)} {
		require.Equal(t, shape(""), shape(name+"@app.example"), name)
	}
	require.Equal(t, shape(""), shape("nobody"))
	require.Equal(t, 500, h.optionsFor("outage@app.example").Code)
}

func TestASignInWithNoNameAsksNoMore(t *testing.T) {
	h := newLinkHost(t, byName)
	key := h.enroll("ada")
	require.True(t, h.signsIn(key))
	var calls []string
	h.store.Before = func(method string) error { calls = append(calls, method); return nil }
	require.True(t, h.signsIn(key))
	require.Equal(t, []string{"Find", "Claim", "Update", "Get"}, calls[len(calls)-4:])
	require.Subset(t, []string{"Claim"}, calls[:len(calls)-4], "only a new hour's secret may come first")
}

func TestAKeyThatNeedsANameIsAWayIn(t *testing.T) {
	for _, named := range []bool{false, true} {
		h := newLinkHost(t, withSignUp, func(c *passkeys.Config) {
			if named {
				byName(c)
			}
		})
		h.enroll("ada")
		c := oldKey(t, "ada", &authenticator{}, "app.example")
		c.ID, c.UserHandle, c.UserVerified = "old", []byte("handle"), true
		require.NoError(t, h.store.Create(t.Context(), c, 0))
		w := h.serve(apptest.Request("GET", myaccount.DefaultPrefix+"/old?expand=details", nil, "Cookie", "session=ada"))
		require.Equal(t, named, strings.Contains(w.Body.String(), `"secondFactorOnly":false`))
		require.Equal(t, named, h.browser("ada").Delete(t.Context(), h.stored()[1].ID) == nil)
		require.Equal(t, named, h.Import(t.Context(), oldKey(t, "bob", &authenticator{}, "app.example"), passkeys.AsPasskey) == nil)
	}
}

func TestAU2FKeyAnswersForItsAppID(t *testing.T) {
	const appID, second = "https://app.example/u2f.json", "/passkeys/second"
	for _, configured := range []string{appID, ""} {
		h, key := newLinkHost(t, func(c *passkeys.Config) {
			account := c.Account
			c.SecondFactor, c.Account = adaHasPassed, func(c *myaccount.Config) { account(c); c.RelyingParty.AppID = configured }
		}), &authenticator{NoUserVerification: true, SignCount: 1}
		options := func() *httptest.ResponseRecorder { return h.serve(apptest.Request("POST", second+"/options", nil)) }
		start := func() string {
			return h.serve(apptest.Request("POST", myaccount.DefaultPrefix+"/registration", nil, "Cookie", "session=ada")).Body.String()
		}
		require.NotContains(t, options().Body.String()+start(), "extensions")
		require.NoError(t, h.Import(t.Context(), oldKey(t, "ada", key, appID), passkeys.AsSecondFactor))
		if configured == "" {
			require.NotContains(t, options().Body.String()+start(), "extensions")
			_ = h.refuses("rpId", func() error { return h.answer(second, options(), key, appID) })
			continue
		}
		require.Contains(t, options().Body.String(), `"extensions":{"appid":"`+appID+`"}`)
		require.Contains(t, start(), `"extensions":{"appidExclude":"`+appID+`"}`)
		require.NoError(t, h.answer(second, options(), key, appID))

		ours := h.stored()[0]
		ours.AttestationFormat = "none" // as if it had been enrolled here
		require.NoError(t, h.store.Update(t.Context(), ours))
		_ = h.refuses("rpId", func() error { return h.answer(second, options(), key, appID) })
	}
}

func TestAFloodOfOneNameCancelsNoSignIn(t *testing.T) {
	h, key := newLinkHost(t, byName, func(c *passkeys.Config) { c.Store = struct{ passkeys.Store }{memstore.New()} }), &authenticator{}
	require.NoError(t, h.Import(t.Context(), oldKey(t, "ada", key, "app.example"), passkeys.AsPasskey))
	owners := h.optionsFor("ada@app.example")
	for range 300 {
		h.optionsFor("ada@app.example")
	}
	require.NoError(t, h.answer(signin.DefaultPrefix, owners, key, "app.example"))
}
