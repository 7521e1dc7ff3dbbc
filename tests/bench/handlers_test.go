package bench_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/alexedwards/scs/v2"
	scsmemory "github.com/alexedwards/scs/v2/memstore"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store/memstore"
)

const (
	rootPath    = myaccount.DefaultPrefix
	startPath   = rootPath + "/registration"
	optionsPath = signin.DefaultPrefix + "/options"
	verifyPath  = signin.DefaultPrefix + "/verify"
)

// newPasskeys returns the two handlers on s. With sessions they run behind scs and
// do the baseline's session work; without, a header names the user.
func newPasskeys(tb testing.TB, s apptest.Store, sessions *scs.SessionManager) http.Handler {
	tb.Helper()
	cfg := apptest.Config()
	cfg.Credentials, cfg.Challenges, cfg.AllowRename, cfg.StartsPerMinute = s, s, true, 1<<30
	cfg.Users = myaccount.UsersFunc(func(r *http.Request) (myaccount.User, error) {
		if sessions != nil {
			return myaccount.User{ID: sessions.GetString(r.Context(), "user")}, nil
		}
		return myaccount.User{ID: r.Header.Get("X-User")}, nil
	})
	account, err := myaccount.New(cfg)
	require.NoError(tb, err)
	signIn, err := signin.New(signin.Config{
		RelyingParty: cfg.RelyingParty, Credentials: s, Challenges: s,
		EndSessions: func(context.Context, string) error { return errors.New("no passkey is removed during a sign-in here") },
		OnSignIn: func(_ http.ResponseWriter, r *http.Request, result signin.Result) error {
			if sessions != nil {
				return startSession(sessions, r, result.UserID)
			}
			return nil
		},
	})
	require.NoError(tb, err)
	mux := http.NewServeMux()
	account.Mount(mux)
	signIn.Mount(mux)
	if sessions != nil {
		return sessions.LoadAndSave(mux)
	}
	return mux
}

// A host is an app under test, and a browser's way to call it.
type host struct {
	http.Handler
	b        *testing.B
	sessions *scs.SessionManager
}

func eachHost(run func(host)) (variants []variant) {
	for _, name := range []string{"baseline", "passkeys+scs", "passkeys"} {
		variants = append(variants, variant{"impl=" + name, func(b *testing.B) {
			h := host{b: b, sessions: scs.New()}
			defer h.sessions.Store.(*scsmemory.MemStore).StopCleanup() // or it keeps the sessions alive
			switch name {
			case "baseline":
				h.Handler = newHandWritten(b, h.sessions, scsmemory.NewWithCleanupInterval(0))
			case "passkeys+scs":
				h.Handler = newPasskeys(b, memstore.New(), h.sessions)
			default:
				h.Handler = newPasskeys(b, memstore.New(), nil)
			}
			run(h)
		}})
	}
	return variants
}

func fromBrowser(method, path string, body any, header ...string) *http.Request {
	return apptest.Request(method, path, body, append(header, "Origin", apptest.Origin, "Sec-Fetch-Site", "same-origin")...)
}

func decode[T any](tb testing.TB, w *httptest.ResponseRecorder) (v T) {
	tb.Helper()
	require.NoError(tb, json.Unmarshal(w.Body.Bytes(), &v))
	return v
}

// answer returns the create request for a start's answer: in Okta's form if that
// was Okta's, and otherwise in the W3C's.
func answer(tb testing.TB, started *httptest.ResponseRecorder, key *myaccounttest.Authenticator, header ...string) *http.Request {
	tb.Helper()
	key.CredentialID, key.Transports = []byte(rand.Text()), []string{"internal", "hybrid"}
	r, err := key.Create(apptest.Origin, decode[struct{ Options myaccounttest.CreationOptions }](tb, started).Options)
	require.NoError(tb, err)
	if strings.Contains(started.Body.String(), "u2fParams") {
		return fromBrowser("POST", rootPath, r, header...)
	}
	encode := base64.RawURLEncoding.EncodeToString
	return fromBrowser("POST", rootPath, map[string]any{
		"id": encode(key.CredentialID), "rawId": encode(key.CredentialID), "type": "public-key",
		"response": map[string]any{"attestationObject": encode(r.Attestation), "clientDataJSON": encode(r.ClientData), "transports": key.Transports},
	}, header...)
}

// enroll gives n new users a passkey each, and returns the last one's.
func (h host) enroll(timed bool, n int) (key *myaccounttest.Authenticator) {
	headers := make([][]string, n)
	for i := range headers {
		id := rand.Text()
		ctx, err := h.sessions.Load(h.b.Context(), "")
		require.NoError(h.b, err)
		h.sessions.Put(ctx, "user", id)
		token, _, err := h.sessions.Commit(ctx)
		require.NoError(h.b, err)
		headers[i] = []string{"X-User", id, "Cookie", "session=" + token}
	}
	started := serve(h.b, h, timed, n, func(i int) *http.Request { return fromBrowser("POST", startPath, nil, headers[i]...) })
	serve(h.b, h, timed, n, func(i int) *http.Request {
		key = &myaccounttest.Authenticator{}
		return answer(h.b, started[i], key, headers[i]...)
	})
	return key
}

func options(int) *http.Request { return fromBrowser("POST", optionsPath, nil) }

// sign answers a sign-in's options, and returns the header with their cookie.
func sign(tb testing.TB, started *httptest.ResponseRecorder, key *myaccounttest.Authenticator) (myaccounttest.Assertion, []string) {
	tb.Helper()
	assertion, err := key.Get(apptest.Origin, decode[myaccounttest.RequestOptions](tb, started))
	require.NoError(tb, err)
	cookie, _, _ := strings.Cut(started.Header().Get("Set-Cookie"), ";")
	return assertion, []string{"Cookie", cookie}
}

func BenchmarkVerify(b *testing.B) {
	interleave(b, append([]variant{{"impl=bare", bareVerify}}, eachHost(func(h host) {
		key := h.enroll(false, 1)
		batches(h.b, func(n int) {
			started := serve(h.b, h, false, n, options)
			serve(h.b, h, true, n, func(i int) *http.Request {
				assertion, cookie := sign(h.b, started[i], key)
				return fromBrowser("POST", verifyPath, assertion, cookie...)
			})
		})
	})...)...)
}

func bareVerify(b *testing.B) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(b, err)
	// Fresh signatures, as the handlers get: repeating one trains the CPU on it.
	batches(b, func(n int) {
		digests, signatures := make([][32]byte, n), make([][]byte, n)
		for i := range n {
			digests[i] = sha256.Sum256([]byte(rand.Text()))
			signatures[i], err = ecdsa.SignASN1(rand.Reader, key, digests[i][:])
			require.NoError(b, err)
		}
		b.StartTimer()
		for i := range n {
			if !ecdsa.VerifyASN1(&key.PublicKey, digests[i][:], signatures[i]) {
				b.Fatal("not verified")
			}
		}
		b.StopTimer()
	})
}

func BenchmarkEnroll(b *testing.B) {
	interleave(b, eachHost(func(h host) { batches(h.b, func(n int) { h.enroll(true, n) }) })...)
}

func BenchmarkList(b *testing.B) {
	s := memstore.New()
	seeder := apptest.New(b, apptest.On(s))
	for range 10 {
		seeder.Enroll("ada", &myaccounttest.Authenticator{Transports: []string{"internal", "hybrid"}})
	}
	h := newPasskeys(b, s, nil)
	interleave(b, variant{"impl=passkeys", func(b *testing.B) {
		batches(b, func(n int) {
			serve(b, h, true, n, func(int) *http.Request { return fromBrowser("GET", rootPath, nil) })
		})
	}})
}
