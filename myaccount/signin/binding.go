package signin

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
)

// A binder ties a challenge to the browser that asked for it, by a cookie whose
// hash is in the challenge's record. Then an assertion that leaks is no use
// elsewhere, and an attacker's own cannot sign a victim's browser in.
//
// A browser reuses the cookie that it has. Tabs that start at the same moment have
// none, so each new cookie gets its own name and does not replace another's.
type binder struct {
	prefix string // of the cookies' names
	secure bool
	framed bool // pages of other sites may embed the sign-in
}

func newBinder(party *ceremony.Party) binder {
	b := binder{prefix: "passkeys-", framed: len(party.TopOrigins) > 0}
	if slices.ContainsFunc(party.WebOrigins, func(origin string) bool { return strings.HasPrefix(origin, "https:") }) {
		b.prefix, b.secure = "__Host-passkeys-", true // no subdomain can plant one
	}
	return b
}

// fromBrowser relies on every browser sending one of these headers with a POST,
// which scripts cannot prevent. Native apps send neither.
func fromBrowser(r *http.Request) bool {
	return r.Header.Get("Origin") != "" || r.Header.Get("Sec-Fetch-Site") != ""
}

// bind returns the cookie to set and the binding to store: both nil for a native app.
func (b binder) bind(r *http.Request, ttl time.Duration) (*http.Cookie, []byte) {
	if !fromBrowser(r) {
		return nil, nil
	}
	// It outlives the challenge by far, so that a handler with a shorter TTL, which
	// shares the cookie, does not cut it short.
	cookie := &http.Cookie{
		Path: "/", MaxAge: int((ttl + time.Hour).Seconds()), HttpOnly: true, Secure: b.secure, SameSite: http.SameSiteStrictMode,
	}
	if b.framed || r.Header.Get("Sec-Fetch-Site") == "cross-site" { // from a related origin
		cookie.SameSite, cookie.Secure, cookie.Partitioned = http.SameSiteNoneMode, true, true
	}
	if ours := b.cookies(r); len(ours) > 0 {
		cookie.Name, cookie.Value = ours[0].Name, ours[0].Value
	} else {
		cookie.Name, cookie.Value = b.prefix+rand.Text()[:8], rand.Text()
	}
	return cookie, hash(cookie)
}

// check refuses a request that does not come from where the challenge went.
func (b binder) check(r *http.Request, binding []byte) error {
	if len(binding) == 0 && !fromBrowser(r) {
		return nil
	}
	if slices.ContainsFunc(b.cookies(r), func(c *http.Cookie) bool { return bytes.Equal(hash(c), binding) }) {
		return nil
	}
	return apierror.Invalid("cookie", "The options were requested by another client. Send the cookie that came with them, or start again.")
}

func (b binder) cookies(r *http.Request) []*http.Cookie {
	return slices.DeleteFunc(r.Cookies(), func(c *http.Cookie) bool {
		return !strings.HasPrefix(c.Name, b.prefix) || len(c.Value) < 26 // the least that rand.Text returns
	})
}

func hash(c *http.Cookie) []byte {
	sum := sha256.Sum256([]byte(c.Value))
	return sum[:]
}
