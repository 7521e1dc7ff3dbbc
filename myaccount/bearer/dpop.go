package bearer

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/store"
)

// proofWindow is how far a proof's "iat", from the client's clock, may be from ours.
const proofWindow = 5 * time.Minute

// DPoP configures support for tokens that are bound to a client's key (RFC 9449). The
// client signs a proof for each request, so a stolen token is useless without the key. Both
// fields are required.
type DPoP struct {
	// BaseURL is what clients put before the path that this server receives. It is the
	// server's public origin, such as "https://api.app.example", followed by any prefix that
	// a proxy strips. Leave out a prefix that http.StripPrefix or a router strips. The Host
	// header and forwarded headers are never used.
	BaseURL string

	// Store records each accepted proof, for about ten minutes. Replicas must share
	// it. If it fails or is full, the answer is a 500.
	Store store.Claimer
}

// A proofChecker checks proofs under a validated [DPoP] configuration.
type proofChecker struct {
	base  string // in normal form, with no trailing slash
	store store.Claimer
}

func newProofChecker(cfg DPoP) (*proofChecker, error) {
	u, err := url.Parse(cfg.BaseURL)
	switch {
	case err != nil || !ceremony.IsSecure(u) || u.User != nil || strings.ContainsAny(cfg.BaseURL, "?# "):
		return nil, errors.New(`bearer: Config.DPoP.BaseURL must be an https URL with no user, query or fragment, such as "https://api.app.example"`)
	case cfg.Store == nil:
		return nil, errors.New("bearer: Config.DPoP.Store is nil; use a store that all replicas share, such as sqlstore")
	}
	return &proofChecker{strings.TrimSuffix(ceremony.Origin(u)+normalPath(u), "/"), cfg.Store}, nil
}

// check returns the request's proof, if it was made just now, for this request and
// token, by the key with that thumbprint.
func (c *proofChecker) check(r *http.Request, token, thumbprint string) (*proof, error) {
	headers := r.Header.Values("DPoP")
	if len(headers) != 1 {
		return nil, badProof("The request needs exactly one DPoP header.")
	}
	p, err := parseProof(headers[0])
	if err != nil {
		return nil, err
	}
	hash, address := sha256.Sum256([]byte(token)), c.address(r)
	switch {
	case p.thumbprint != thumbprint:
		return nil, refuse("it is bound to another key than the DPoP proof's")
	case p.TokenHash != base64.RawURLEncoding.EncodeToString(hash[:]):
		return nil, badProof(`The DPoP proof's "ath" is not the hash of this access token.`)
	case p.Method != r.Method:
		return nil, badProof(`The DPoP proof's "htm" is not the method of this request.`)
	case !names(p.URL, address):
		return nil, badProof(`The DPoP proof's "htu" is not ` + ceremony.Quote(address) + ". If clients use another URL, correct DPoP.BaseURL.")
	case math.Abs(float64(time.Now().Unix())-p.IssuedAt) >= proofWindow.Seconds():
		return nil, badProof(`The DPoP proof's "iat" is not within 5 minutes of the server's time. Check the device's clock.`)
	}
	return p, nil
}

// spend records the use of a checked proof, and refuses one that was used before.
func (c *proofChecker) spend(ctx context.Context, p *proof, userID string) error {
	key := ledger.RecordKey([]byte("dpop\x00" + p.thumbprint + "\x00" + p.ID))
	first, err := ledger.SpendOnce(ctx, c.store, key, "proof "+userID, time.Unix(int64(p.IssuedAt), 0).Add(proofWindow))
	if err != nil {
		return fmt.Errorf("bearer: Config.DPoP.Store: %w", err)
	}
	if !first {
		return badProof("The DPoP proof has been used. A client makes one for each request, and the server calls Users.Current once for each.")
	}
	return nil
}

// address returns the request's public URL in normal form.
func (c *proofChecker) address(r *http.Request) string {
	// Routers rewrite r.URL, and leave RequestURI as it came.
	sent, err := url.ParseRequestURI(r.RequestURI)
	if err != nil { // the request was made in this process
		sent = r.URL
	}
	return c.base + normalPath(sent)
}

// names reports whether htu is a spelling of address, whatever its query and fragment.
func names(htu, address string) bool {
	u, err := url.Parse(htu)
	return err == nil && u.User == nil && ceremony.Origin(u)+normalPath(u) == address
}

// normalPath returns u's path without dot segments. The path is unescaped, like the one
// that the handler routes on.
func normalPath(u *url.URL) string {
	return (&url.URL{Path: "/"}).ResolveReference(&url.URL{Path: u.Path}).Path
}
