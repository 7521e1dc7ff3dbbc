package myaccount_test

import (
	"bytes"
	"crypto/elliptic"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math/big"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
)

// padded fills the body up to the size limit with the members that are slowest to skip.
func padded(tb testing.TB, v any) string {
	tb.Helper()
	body, err := json.Marshal(v)
	require.NoError(tb, err)
	return "{" + strings.Repeat(`"é":0,`, (64<<10-len(body))/7) + string(body[1:])
}

// slowRSA is the largest key with the slowest exponent allowed. No signature by it is ever
// right, but finding that out takes the whole verification.
func slowRSA(bytes int) (*rsa.PublicKey, []byte) {
	return &rsa.PublicKey{N: new(big.Int).SetBytes(ones(bytes)), E: 1<<16 - 1}, append([]byte{1}, ones(bytes-1)...)
}

// BenchmarkWorstBody measures a start and a create (or options and verify) for the
// costliest bodies that we know, and for ordinary ones.
func BenchmarkWorstBody(b *testing.B) {
	ca := newAuthority(b, nil)
	seeds := apptest.New(b, func(c *myaccount.Config) { c.StartsPerMinute = -1 })
	register := func(key *myaccounttest.Authenticator) myaccounttest.Registration { return seeds.Register("ada", key) }
	const full = 15 << 10 // of the attestation object

	key8192, signature8192 := slowRSA(1024)
	cose8192 := map[int]any{1: 3, 3: -257, -1: key8192.N.Bytes(), -2: big.NewInt(int64(key8192.E)).Bytes()}
	selfSigned := map[string]any{"fmt": "packed", "attStmt": map[string]any{"alg": -257, "sig": signature8192}}

	onCurve := func(curve elliptic.Curve, edits ...func(*x509.Certificate)) *myaccounttest.Authenticator {
		return certify(b, ca, newKey(b, curve), deviceTemplate(), edits...).authenticator()
	}
	manyNames := func(c *x509.Certificate) { c.URIs = slices.Repeat([]*url.URL{{Path: "a"}}, full/3-200) }

	forged := newAuthority(b, nil)
	for range 7 {
		forged = certify(b, forged, newKey(b, elliptic.P521()), &x509.Certificate{Subject: ca.cert.Subject, IsCA: true})
	}
	// A genuine chain as long as a phone's, on the slowest curve that makers use.
	maker := certify(b, nil, newKey(b, elliptic.P384()), &x509.Certificate{Subject: ca.cert.Subject, IsCA: true})
	factory := maker
	for i := range 3 {
		factory = certify(b, factory, newKey(b, elliptic.P384()), &x509.Certificate{Subject: pkix.Name{CommonName: fmt.Sprint("Factory ", i)}, IsCA: true})
	}
	wrongModel := factory.device(b) // refused only after its chain has been checked
	wrongModel.AAGUID[0]++

	manyMembers := map[int]any{}
	for i := range 900 {
		manyMembers[i+256] = 0
	}

	for _, c := range []struct {
		name   string
		status int
		root   *authority // of the policy, if any
		body   any
	}{
		{"ordinary-none", 200, nil, register(nil)},
		{"ordinary-packed", 200, nil, register(ca.device(b))},
		{"json", 200, nil, register(nil)},
		{"cbor-statement", 200, nil, edited(b, register(ca.device(b)), func(a *apptest.Attestation) {
			for i := range full / 6 {
				a.Members()[fmt.Sprint(i)] = 0
			}
		})},
		{"cbor-key", 400, nil, withKey(b, register(nil), manyMembers)},
		{"certificate", 200, nil, register(ca.device(b, manyNames))},
		{"p521", 200, nil, register(onCurve(elliptic.P521()))},
		{"p521-and-certificate", 200, nil, register(onCurve(elliptic.P521(), manyNames))},
		{"rsa8192", 400, nil, edited(b, withKey(b, register(nil), cose8192), compound(nil, selfSigned))},
		{"compound", 200, nil, edited(b, register(onCurve(elliptic.P384())), compound(nil, nil, nil))},
		{"ordinary-trusted", 200, maker, register(factory.device(b))},
		{"trusted-chain-thrice", 400, maker, edited(b, register(wrongModel), compound(nil, nil, nil))},
		{"forged-chain", 400, ca, edited(b, register(forged.device(b)), compound(nil, nil))},
	} {
		b.Run("body="+c.name, func(b *testing.B) {
			app := quietApp(b, c.root)
			body, err := json.Marshal(c.body)
			require.NoError(b, err)
			if !strings.HasPrefix(c.name, "ordinary") {
				body = []byte(padded(b, c.body))
			}
			replay(b, app, start, myaccount.DefaultPrefix, body, c.status)
		})
	}

	b.Run("body=signin-rsa8192", func(b *testing.B) {
		app, key := quietApp(b, nil), &myaccounttest.Authenticator{}
		app.OK("POST", root, withKey(b, app.Register("ada", key), cose8192))
		assertion := app.Sign(app.Options(signin.DefaultPrefix), key)
		assertion.Signature = signature8192
		replay(b, app, signin.DefaultPrefix+"/options", signin.DefaultPrefix+"/verify", []byte(padded(b, assertion)), 400)
	})
}

func quietApp(b *testing.B, ca *authority) *apptest.App {
	return apptest.New(b, func(c *myaccount.Config) {
		c.Challenges, c.StartsPerMinute, c.Logger, c.OnEvent = &apptest.AnyKey{}, -1, slog.New(slog.NewTextHandler(io.Discard, nil)), nil
		if ca != nil {
			trusting(ca)(c)
		}
	}).WithSignIn()
}

func replay(b *testing.B, app *apptest.App, first, second string, body []byte, status int) {
	begin, finish := request("POST", first, nil), request("POST", second, nil)
	for b.Loop() {
		app.Serve(begin)
		finish.Body, finish.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		if w := app.Serve(finish); w.Code != status {
			b.Fatal(w.Code, w.Body)
		}
		if status == 200 {
			require.NoError(b, app.Account.DeleteAll(b.Context(), "ada"))
		}
	}
}
