// Package testissuer is an OAuth 2.0 authorization server for tests.
package testissuer

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"github.com/stretchr/testify/require"
)

// Audience is the default "aud".
const Audience = "api://app"

// An Issuer publishes one key, and signs with it.
type Issuer struct {
	URL     string
	Down    atomic.Bool  // it answers 503
	Fetches atomic.Int32 // of its keys or its metadata

	tb      testing.TB
	current atomic.Pointer[signer]
}

type signer struct {
	key    *ecdsa.PrivateKey
	server *oidctest.Server
}

// New returns an Issuer that is reached through its RoundTrip method.
func New(tb testing.TB, url string) *Issuer {
	i := &Issuer{URL: url, tb: tb}
	i.Rotate()
	return i
}

// Start returns an Issuer that is served by httptest.
func Start(tb testing.TB) *Issuer {
	server := httptest.NewUnstartedServer(nil)
	i := New(tb, "http://"+server.Listener.Addr().String())
	server.Config.Handler = i
	server.Start()
	tb.Cleanup(server.Close)
	return i
}

// Rotate replaces the key.
func (i *Issuer) Rotate() {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(i.tb, err)
	server := &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: rand.Text(), Algorithm: oidc.ES256}}}
	server.SetIssuer(i.URL)
	i.current.Store(&signer{key, server})
}

func (i *Issuer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	i.Fetches.Add(1)
	if i.Down.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	i.current.Load().server.ServeHTTP(w, r)
}

// RoundTrip serves r in process.
func (i *Issuer) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	i.ServeHTTP(w, r)
	return w.Result(), nil
}

// Token returns an access token with which "ada" may manage her passkeys, after
// setting the pairs of a claim and its value. A nil value removes the claim.
func (i *Issuer) Token(pairs ...any) string {
	claims := map[any]any{
		"iss": i.URL, "aud": Audience, "sub": "ada", "scp": []string{"openid", "okta.myAccount.webauthn.manage"},
		"exp": time.Now().Add(time.Hour).Unix(), "auth_time": time.Now().Unix(),
	}
	for n := 0; n < len(pairs); n += 2 {
		claims[pairs[n]] = pairs[n+1]
	}
	object := map[string]any{}
	for name, value := range claims {
		if value != nil {
			object[name.(string)] = value
		}
	}
	payload, err := json.Marshal(object)
	require.NoError(i.tb, err)
	s := i.current.Load()
	return oidctest.SignIDToken(s.key, s.server.PublicKeys[0].KeyID, oidc.ES256, string(payload))
}
