package httpapi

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

// A binder ties a challenge to the browser that asked for it, by a cookie whose hash goes
// with the challenge. A signed answer that leaks is then useless in another browser, and an
// attacker cannot use an answer of their own to sign a victim's browser in.
//
// A browser reuses the cookie that it has. Tabs that start at the same moment have no
// cookie yet, so each new cookie gets its own name and does not replace another tab's.
type binder struct{ party *ceremony.Party }

// fromBrowser reports whether r comes from a browser. Every browser sends Origin or
// Sec-Fetch-Site with a POST, and scripts cannot prevent that. Native apps send neither.
func (b binder) fromBrowser(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return (origin != "" || r.Header.Get("Sec-Fetch-Site") != "") && !slices.Contains(b.party.AppOrigins, origin)
}

// naming returns the prefix of the cookie's name, and whether the cookie is Secure. Only a
// page on one of the site's http origins gets a cookie without Secure. That cookie has
// another prefix, so it is never accepted on an https origin.
func (b binder) naming(r *http.Request) (prefix string, secure bool) {
	isHTTPS := func(origin string) bool { return strings.HasPrefix(origin, "https:") }
	secure = slices.ContainsFunc(b.party.WebOrigins, isHTTPS)
	if origin := r.Header.Get("Origin"); slices.Contains(b.party.WebOrigins, origin) {
		secure = isHTTPS(origin)
	}
	if secure {
		return "__Host-passkeys-", true // no subdomain can set a __Host- cookie for this host
	}
	return "passkeys-", false
}

// bind returns the cookie to set, and its hash to keep with the challenge. Both are nil for
// a native app.
func (b binder) bind(r *http.Request, ttl time.Duration) (*http.Cookie, []byte) {
	if !b.fromBrowser(r) {
		return nil, nil
	}
	prefix, secure := b.naming(r)
	// The cookie lasts an hour longer than the challenge. All handlers share the cookie, and
	// one with a shorter TTL must not make it expire while another's challenge is valid.
	cookie := &http.Cookie{
		Path: "/", MaxAge: int((ttl + time.Hour).Seconds()), HttpOnly: true, Secure: secure, SameSite: http.SameSiteStrictMode,
	}
	if len(b.party.TopOrigins) > 0 || r.Header.Get("Sec-Fetch-Site") == "cross-site" { // in a frame, or from a related origin
		cookie.SameSite, cookie.Secure, cookie.Partitioned = http.SameSiteNoneMode, true, true
	}
	if ours := b.cookies(r); len(ours) > 0 {
		cookie.Name, cookie.Value = ours[0].Name, ours[0].Value
	} else {
		cookie.Name, cookie.Value = prefix+rand.Text()[:8], rand.Text()
	}
	return cookie, hash(cookie)
}

// check refuses a request unless it comes from the client that was given the challenge.
func (b binder) check(r *http.Request, binding []byte) error {
	if len(binding) == 0 && !b.fromBrowser(r) {
		return nil
	}
	if slices.ContainsFunc(b.cookies(r), func(c *http.Cookie) bool { return bytes.Equal(hash(c), binding) }) {
		return nil
	}
	return apierror.Invalid("cookie", "The options were requested by another client. Send the cookie that came with them, or start again.")
}

func (b binder) cookies(r *http.Request) []*http.Cookie {
	prefix, _ := b.naming(r)
	return slices.DeleteFunc(r.Cookies(), func(c *http.Cookie) bool {
		return !strings.HasPrefix(c.Name, prefix) || len(c.Value) < 26 // the least that rand.Text returns
	})
}

func hash(c *http.Cookie) []byte {
	sum := sha256.Sum256([]byte(c.Value))
	return sum[:]
}
