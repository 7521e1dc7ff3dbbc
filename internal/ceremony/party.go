package ceremony

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
)

// AndroidOriginPrefix starts the origin of an Android app.
const AndroidOriginPrefix = "android:apk-key-hash:"

// RelyingParty has the fields of myaccount.RelyingParty.
type RelyingParty struct {
	ID, Name   string
	Origins    []string
	TopOrigins []string
}

// A Party is a RelyingParty that has been checked.
type Party struct {
	RelyingParty
	WebOrigins []string
	idHash     [32]byte
}

// NewParty checks rp. Browsers send origins in one spelling and they are compared
// exactly, so any other spelling is an error here and not a puzzle later.
func NewParty(rp RelyingParty) (*Party, error) {
	if protocol.ValidateRPID(rp.ID) != nil || rp.ID != strings.ToLower(rp.ID) || strings.Contains(rp.ID, "*") {
		return nil, fmt.Errorf(`Config.RelyingParty.ID is %q; use a lower-case domain with no scheme or port, such as "app.example" or "localhost"`, rp.ID)
	}
	if len(rp.Origins) == 0 {
		return nil, errors.New(`Config.RelyingParty.Origins is empty; list where your pages are served, such as "https://` + rp.ID + `"`)
	}
	rp.Origins, rp.TopOrigins = slices.Clone(rp.Origins), slices.Clone(rp.TopOrigins)
	p := &Party{RelyingParty: rp, idHash: sha256.Sum256([]byte(rp.ID))}

	atHome := false
	for _, origin := range rp.Origins {
		if hash, ok := strings.CutPrefix(origin, AndroidOriginPrefix); ok {
			if b, err := base64.RawURLEncoding.DecodeString(hash); err != nil || len(b) == 0 || len(b) > sha256.Size {
				return nil, fmt.Errorf("Config.RelyingParty.Origins holds %q; the hash must be unpadded base64url, as wellknown.AndroidOrigin makes it", origin)
			}
			continue
		}
		host, err := CheckWebOrigin("Config.RelyingParty.Origins", origin)
		if err != nil {
			return nil, err
		}
		p.WebOrigins = append(p.WebOrigins, origin)
		atHome = atHome || under(host, rp.ID) || isLoopbackAddress(host) // as with httptest
	}
	if len(p.WebOrigins) > 0 && !atHome {
		return nil, fmt.Errorf("Config.RelyingParty.Origins has no origin on the domain of Config.RelyingParty.ID, %q; "+
			"correct the ID, or, if these are related origins, add https://%s", rp.ID, rp.ID)
	}
	for _, origin := range rp.TopOrigins {
		if _, err := CheckWebOrigin("Config.RelyingParty.TopOrigins", origin); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// CheckWebOrigin returns the host of an origin that is spelled as browsers do.
func CheckWebOrigin(field, origin string) (host string, err error) {
	u, err := url.Parse(origin)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		return "", fmt.Errorf(`%s holds %q; write an origin with its scheme, such as "https://app.example"`, field, origin)
	}
	host = u.Hostname()
	if _, err := netip.ParseAddr(host); err != nil && (protocol.ValidateRPID(host) != nil || strings.Contains(host, "*")) {
		return "", fmt.Errorf("%s holds %q; name each host in full, in ASCII (punycode) and with no wildcard", field, origin)
	}
	if want := Origin(u); origin != want {
		return "", fmt.Errorf("%s holds %q; browsers spell it %q", field, origin, want)
	}
	if !IsSecure(u) {
		return "", fmt.Errorf("%s holds %q; use https, since WebAuthn allows http only on localhost", field, origin)
	}
	return host, nil
}

// Origin returns u's origin as browsers spell it.
func Origin(u *url.URL) string {
	origin := u.Scheme + "://" + strings.ToLower(strings.TrimSuffix(u.Host, ":"+u.Port()))
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if err != nil || u.Scheme == "https" && port == 443 || u.Scheme == "http" && port == 80 {
		return origin
	}
	return origin + ":" + strconv.FormatUint(port, 10)
}

// IsSecure reports whether u is reached over TLS, or without leaving the machine.
func IsSecure(u *url.URL) bool {
	host := u.Hostname()
	return u.Scheme == "https" && host != "" || u.Scheme == "http" && (under(host, "localhost") || isLoopbackAddress(host))
}

func under(host, domain string) bool { return host == domain || strings.HasSuffix(host, "."+domain) }

func isLoopbackAddress(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback()
}

// UserHandle derives the default handle of a user. Authenticators keep it, so
// the derivation can never change.
func (p *Party) UserHandle(userID string) []byte {
	sum := sha256.Sum256([]byte("passkeys user handle\x00" + p.ID + "\x00" + userID))
	return sum[:]
}
