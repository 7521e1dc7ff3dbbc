package ceremony

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
)

// RelyingParty has the fields of myaccount.RelyingParty.
type RelyingParty struct {
	ID, Name   string
	Origins    []string
	TopOrigins []string
	AppID      string
}

// A Party is a RelyingParty that has been checked.
type Party struct {
	RelyingParty
	WebOrigins []string
	AppOrigins []string // of web views and extensions, which cannot be relied on to keep a cookie
	idHash     [32]byte
}

// NewParty checks rp, and respells its origins as browsers send them, because they are
// compared exactly.
func NewParty(rp RelyingParty) (_ *Party, err error) {
	if err := cmp.Or(CheckRPID("Config.RelyingParty.ID", rp.ID, nil), checkAppID(rp)); err != nil {
		return nil, err
	}
	if len(rp.Origins) == 0 {
		return nil, errors.New(`Config.RelyingParty.Origins is empty; list where your pages are served, such as "https://` + rp.ID + `"`)
	}
	p := &Party{RelyingParty: rp, idHash: sha256.Sum256([]byte(rp.ID))}
	p.Origins = make([]string, len(rp.Origins))
	for i, typed := range rp.Origins {
		if p.Origins[i], err = p.addOrigin(typed); err != nil {
			return nil, err
		}
	}
	if len(p.WebOrigins) > 0 && !slices.ContainsFunc(p.WebOrigins, func(origin string) bool { return atHome(origin, rp.ID) }) {
		return nil, fmt.Errorf("Config.RelyingParty.Origins has no origin on the domain of Config.RelyingParty.ID, %q; "+
			"correct the ID, or, if these are related origins, add https://%s", rp.ID, rp.ID)
	}
	if p.TopOrigins, err = WebOrigins("Config.RelyingParty.TopOrigins", rp.TopOrigins); err != nil {
		return nil, err
	}
	return p, nil
}

// addOrigin lists an origin under its kind, and returns it as clients spell it.
func (p *Party) addOrigin(typed string) (string, error) {
	if hash, ok := strings.CutPrefix(typed, AndroidOriginPrefix); ok {
		if b, err := base64.RawURLEncoding.DecodeString(hash); err != nil || len(b) == 0 || len(b) > sha256.Size {
			return "", fmt.Errorf("Config.RelyingParty.Origins holds %q; the hash must be unpadded base64url, as wellknown.AndroidOrigin makes it", typed)
		}
		return typed, nil
	}
	if hasAppScheme(typed) {
		origin, err := appOrigin(typed)
		p.AppOrigins = append(p.AppOrigins, origin)
		return origin, err
	}
	origin, host, err := WebOrigin("Config.RelyingParty.Origins", typed)
	p.WebOrigins = append(p.WebOrigins, origin)
	if isWebView(origin, host, p.ID) {
		p.AppOrigins = append(p.AppOrigins, origin)
	}
	return origin, err
}

// CheckRPID returns an error that names field, unless id is a domain that one of the origins
// may use. With no origins it checks only the spelling.
func CheckRPID(field, id string, origins []string) error {
	if protocol.ValidateRPID(id) != nil || id != strings.ToLower(id) || strings.Contains(id, "*") {
		return fmt.Errorf(`%s is %q; use a lower-case domain with no scheme or port, such as "app.example" or "localhost"`, field, id)
	}
	if len(origins) > 0 && !slices.ContainsFunc(origins, func(origin string) bool { return atHome(origin, id) }) {
		return fmt.Errorf("%s is %q, which browsers refuse at %q; use that origin's host name, or a parent domain of it", field, id, origins[0])
	}
	return nil
}

// atHome reports whether a page at origin may use the RP ID without being a related origin.
func atHome(origin, rpID string) bool {
	u, err := url.Parse(origin)
	return err == nil && (under(u.Hostname(), rpID) || isLoopbackAddress(u.Hostname())) // as with httptest
}

// PageOrigins returns the origins that a request's Origin header may have.
func (p *Party) PageOrigins() []string { return slices.Concat(p.WebOrigins, p.AppOrigins) }

// UserHandle derives the default handle of a user. Authenticators keep it, so
// the derivation can never change.
func (p *Party) UserHandle(userID string) []byte {
	sum := sha256.Sum256([]byte("passkeys user handle\x00" + p.ID + "\x00" + userID))
	return sum[:]
}
