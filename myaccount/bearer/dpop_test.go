package bearer_test

import (
	"context"
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"errors"
	"math/big"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/internal/testissuer"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/bearer"
	"github.com/passkeys/passkeys/store/memstore"
)

const (
	root    = myaccount.DefaultPrefix
	address = apptest.Origin + root
	algs    = `algs="ES256 ES384 ES512 RS256 RS384 RS512 PS256 PS384 PS512 EdDSA"`
)

// A bound is an app that checks proofs, and a client with a token for its key.
type bound struct {
	*apptest.App
	cfg    bearer.Config
	issuer *testissuer.Issuer
	holder *testissuer.Holder
	token  string
	store  *apptest.Claiming
}

func newBound(t *testing.T, baseURL string) *bound {
	b := &bound{issuer: testissuer.New(t, "https://login.app.example"), holder: testissuer.NewHolder(t), store: &apptest.Claiming{}}
	b.store.Store = memstore.New()
	b.cfg = config(b.issuer.URL)
	b.cfg.HTTPClient, b.cfg.DPoP = &http.Client{Transport: b.issuer}, &bearer.DPoP{BaseURL: baseURL, Store: b.store}
	b.App, b.token = newApp(t, b.cfg), b.tokenWith()
	return b
}

func (b *bound) tokenWith(pairs ...any) string {
	return b.issuer.Token(append([]any{"cnf", b.holder.Confirmation()}, pairs...)...)
}

// list returns a request whose proof has those claims changed.
func (b *bound) list(pairs ...any) *http.Request {
	return proved(b.token, b.holder.Proof("GET", address, b.token, pairs...))
}

func proved(token string, proofs ...string) *http.Request {
	r := apptest.Request("GET", root, nil, "Authorization", "DPoP "+token)
	r.Header["Dpop"] = proofs
	return r
}

func (b *bound) forbidSpending() {
	b.store.Before = func(string) error { return errors.New("a refused request reached the store") }
}

func TestProofsByEachKindOfKey(t *testing.T) {
	b := newBound(t, apptest.Origin)
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	for algorithm, key := range map[jose.SignatureAlgorithm]crypto.Signer{
		jose.ES256: b.holder.Key.(crypto.Signer), jose.RS256: rsaKey, jose.PS256: rsaKey, jose.EdDSA: ed25519.NewKeyFromSeed(make([]byte, 32)),
	} {
		b.holder = testissuer.HolderOf(t, algorithm, key)
		b.token = b.tokenWith()
		require.Equal(t, 200, b.Serve(b.list()).Code, algorithm)
	}
	require.Equal(t, 200, b.Serve(list(b.issuer.Token())).Code, "an unbound token is still a bearer token")
}

func TestRefusedProofs(t *testing.T) {
	b := newBound(t, apptest.Origin)
	b.forbidSpending()
	proof := func(pairs ...any) string { return b.holder.Proof("GET", address, b.token, pairs...) }
	edited := func(edit func(*testissuer.Holder)) string {
		h := testissuer.HolderOf(t, jose.ES256, b.holder.Key.(crypto.Signer))
		edit(h)
		return h.Proof("GET", address, b.token)
	}
	header := func(name jose.HeaderKey, value any) string {
		return edited(func(h *testissuer.Holder) { h.Header[name] = value })
	}
	rsaOf := func(bits int) jose.JSONWebKey {
		return jose.JSONWebKey{Key: &rsa.PublicKey{N: new(big.Int).SetBit(big.NewInt(1), bits-1, 1), E: 65537}}
	}
	defer func(limit int) { jose.MaxRSAModulusBits = limit }(jose.MaxRSAModulusBits)
	jose.MaxRSAModulusBits = 8192 // as a host may, for its own keys
	secret, good := make([]byte, 32), strings.Split(proof(), ".")
	decoded, err := base64.RawURLEncoding.DecodeString(good[0])
	require.NoError(t, err)
	none := base64.RawURLEncoding.EncodeToString(apptest.EditJSON(t, decoded, "alg", "none"))

	for cause, proofs := range map[string][]string{
		"must be a JWT": {
			"", "garbage", good[0] + "." + good[1], proof() + "," + proof(), none + "." + good[1] + ".",
			header("jwk", nil), header("jwk", jose.JSONWebKey{Key: b.holder.Key}), header("jwk", jose.JSONWebKey{Key: secret}),
			edited(func(h *testissuer.Holder) { h.Algorithm, h.Key = jose.HS256, secret }),
		},
		"over 4 KiB":   {proof("jti", strings.Repeat("j", 4096))},
		`"typ"`:        {header("typ", "JWT"), header("typ", nil), header("typ", 1)},
		"2048 to 4096": {header("jwk", rsaOf(2047)), header("jwk", rsaOf(4097))},
		"not signed": {
			good[0] + "." + strings.Split(proof(), ".")[1] + "." + good[2], good[0] + "." + good[1] + ".",
			edited(func(h *testissuer.Holder) { h.Key = testissuer.NewHolder(t).Key }), header("crit", []string{"unknown"}),
		},
		"needs the texts": {proof("jti", nil), proof("jti", 1), proof("iat", "now"), proof("jti", nil, "JTI", "j")},
		`"ath" is not`:    {proof("ath", nil), b.holder.Proof("GET", address, b.tokenWith("sub", "bob"))},
		`"htm" is not`:    {proof("htm", nil), proof("htm", "POST"), proof("htm", "get")},
		`"htu" is not "` + address + `"`: {
			proof("htu", nil), proof("htu", root), proof("htu", address+"/registration"), proof("htu", "http://app.example"+root),
			proof("htu", "https://app.example:8443"+root), proof("htu", "https://ada@app.example"+root), proof("htu", "https://other.example"+root),
			proof("htu", strings.ToUpper(address)), proof("htu", "%"),
		},
		`"iat" is not`: {
			proof("iat", nil), proof("iat", time.Now().Unix()-301), proof("iat", time.Now().Unix()+600),
			proof("iat", time.Now().UnixMilli()), proof("iat", 1e300),
		},
	} {
		for i, text := range proofs {
			r := proved(b.token, text)
			r.Host = "other.example"
			r.Header.Set("X-Forwarded-Host", r.Host)
			r.Header.Set("Forwarded", "proto=https;host="+r.Host)
			e := b.Refuses(r, 401, "E0000011")
			require.Contains(t, e.Cause, cause, i)
			require.Equal(t, `DPoP realm="IdpMyAccountAPI", error="invalid_dpop_proof", `+algs, e.Header.Get("WWW-Authenticate"))
			for part := range strings.FieldsFuncSeq(text+"."+b.token, func(r rune) bool { return r == '.' }) {
				require.NotContains(t, b.Log(), part)
			}
		}
	}
	for _, r := range []*http.Request{proved(b.token), proved(b.token, proof(), proof())} {
		require.Contains(t, b.Refuses(r, 401, "E0000011").Cause, "exactly one DPoP header")
	}
}

func TestTokenAndSchemeMustAgree(t *testing.T) {
	b := newBound(t, apptest.Origin)
	b.forbidSpending()
	challenge := func(r *http.Request) string { return b.Refuses(r, 401, "E0000011").Header.Get("WWW-Authenticate") }
	for name, token := range map[string]string{
		"unbound":      b.issuer.Token(),
		"no jkt":       b.tokenWith("cnf", map[string]string{"x5t#S256": "hash"}),
		"cnf is text":  b.tokenWith("cnf", "key"),
		"another key":  b.tokenWith("cnf", testissuer.NewHolder(t).Confirmation()),
		"expired":      b.tokenWith("exp", time.Now().Unix()-1),
		"ID token":     b.tokenWith("at_hash", "h"),
		"unknown user": b.tokenWith("sub", "stranger"),
	} {
		require.Equal(t, `DPoP realm="IdpMyAccountAPI", error="invalid_token", `+algs, challenge(proved(token, b.holder.Proof("GET", address, token))), name)
	}
	r := b.list()
	r.Header.Set("Authorization", "Bearer "+b.token)
	require.Equal(t, `Bearer realm="IdpMyAccountAPI", error="invalid_token", DPoP `+algs, challenge(r))
	r.Header.Del("Authorization")
	require.Equal(t, `Bearer realm="IdpMyAccountAPI", DPoP `+algs, challenge(r))

	b.token = b.tokenWith("scp", "openid")
	require.Contains(t, b.Refuses(b.list(), 403, "E0000006").Header.Get("WWW-Authenticate"), `DPoP realm="IdpMyAccountAPI", error="insufficient_scope"`)

	b.cfg.DPoP = nil
	b.App, b.token = newApp(t, b.cfg), b.tokenWith()
	require.Equal(t, `Bearer realm="IdpMyAccountAPI", error="invalid_token"`, challenge(b.list()))
	require.Contains(t, b.Log(), "Config.DPoP is not set")
}

func TestThePublicURL(t *testing.T) {
	for _, c := range []struct{ base, strip, received, htu string }{
		{apptest.Origin, "", root + "?expand=details", address},
		{apptest.Origin, "", root, address + "?expand=details#top"},
		{apptest.Origin, "", root + "/", address + "/"},
		{apptest.Origin, "", "http://backend.example" + root, address},
		{apptest.Origin, "", root, "HTTPS://App.Example:443/idp/x/../myaccount/./%77ebauth%6e"},
		{"https://APP.example:443/", "", "/idp/myaccount/%77ebauthn", address},
		{apptest.Origin, root, root, address},
		{apptest.Origin, "/v1", "/v1" + root, apptest.Origin + "/v1" + root},
		{apptest.Origin + "/api", "", root, apptest.Origin + "/api" + root}, // behind a proxy
		{apptest.Origin + "/api/", "/idp", root, apptest.Origin + "/api" + root},
	} {
		b := newBound(t, c.base)
		status := func(htu string) int {
			w := httptest.NewRecorder()
			http.StripPrefix(c.strip, b.Account).ServeHTTP(w,
				apptest.Request("GET", c.received, nil, "Authorization", "dpop "+b.token, "DPoP", b.holder.Proof("GET", htu, b.token)))
			return w.Code
		}
		require.Equal(t, 200, status(c.htu), c)
		require.Equal(t, 401, status("http://backend.example"+root), c)
	}
}

func TestAProofPassesOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBound(t, apptest.Origin)
		replicas := []*apptest.App{b.App, newApp(t, b.cfg)}
		early := b.holder.Proof("GET", address, b.token, "jti", "first", "iat", time.Now().Unix()+299)
		require.Equal(t, map[int]int{200: 1, 401: 19}, apptest.Race(20, func(i int) int { return replicas[i%2].Serve(proved(b.token, early)).Code }))
		for range 20 {
			time.Sleep(time.Minute)
			b.Refuses(proved(b.token, early), 401, "E0000011")
		}

		require.Equal(t, 200, b.Serve(b.list("jti", "second", "iat", time.Now().Unix()-299)).Code)
		require.Contains(t, b.Refuses(b.list("jti", "second"), 401, "E0000011").Cause, "has been used")
		b.holder = testissuer.NewHolder(t)
		b.token = b.tokenWith()
		require.Equal(t, 200, b.Serve(b.list("jti", "second")).Code, "one client cannot use up another's jti")
	})
}

func TestAFailingProofStoreIsA500(t *testing.T) {
	b := newBound(t, apptest.Origin)
	require.Equal(t, []string{"Claim"}, b.store.FailEachCall(t, b.App, func() *http.Request { return b.list() }))
}

func TestMiddlewareCallsCurrentOnce(t *testing.T) {
	b := newBound(t, apptest.Origin)
	type key struct{}
	app := apptest.New(t, func(c *myaccount.Config) {
		c.Users = myaccount.UsersFunc(func(r *http.Request) (myaccount.User, error) { return r.Context().Value(key{}).(myaccount.User), nil })
	})
	r := b.list()
	user, err := b.Config.Users.Current(r)
	require.NoError(t, err)
	require.Equal(t, 200, app.Serve(r.WithContext(context.WithValue(r.Context(), key{}, user))).Code)

	_, err = b.Config.Users.Current(r)
	require.ErrorIs(t, err, myaccount.ErrUnauthenticated)
	require.ErrorContains(t, err, "calls Users.Current once")
}

func TestOneUsersProofsCannotFillTheStore(t *testing.T) {
	b := newBound(t, apptest.Origin)
	_, err := b.store.Claim(t.Context(), "half of the room", make([]byte, 32<<20), time.Now().Add(time.Hour))
	require.NoError(t, err)
	for range 64 {
		require.Equal(t, 200, b.Serve(b.list()).Code)
	}
	b.Refuses(b.list(), 429, "E0000047")
}
