// Package bearer is a [myaccount.Users] for clients that send an OAuth 2.0 access
// token in the form of a JWT, as Okta's SDKs do.
//
// # What is checked
//
// The signature must be by one of the issuer's published keys, and the issuer,
// audience and expiry must be right. The scope okta.myAccount.webauthn.manage
// allows everything, and okta.myAccount.webauthn.read allows list and retrieve;
// scopes are read from "scp" and "scope". The claim "auth_time" becomes the
// user's AuthTime.
//
// A token with "nonce", "at_hash" or "c_hash" is taken for an ID token and refused.
// So is one bound to a key by "cnf", as with DPoP, because its proof is not checked.
// If the issuer's keys cannot be fetched, the answer is a 500: the token may well be
// good.
//
// # What is not checked
//
// The issuer is not asked whether a token has been revoked.
package bearer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/myaccount"
)

const (
	scopeRead   = "okta.myAccount.webauthn.read"
	scopeManage = "okta.myAccount.webauthn.manage"
)

// Config configures [Users]. The first three fields are required.
type Config struct {
	// Issuer is the "iss" of the tokens, exactly: an https URL.
	Issuer string

	// Audience is the "aud" that names this API. It is not a client id.
	Audience string

	// User maps a verified token to the app's user, or returns
	// myaccount.ErrUnauthenticated, as for a token that stands for a service. The
	// token then decides AuthTime, unless User has set it, and can set ReadOnly.
	User func(context.Context, Claims) (myaccount.User, error)

	// KeysURL is where the issuer publishes its JSON Web Key Set. Default: the
	// jwks_uri in the issuer's /.well-known/openid-configuration.
	KeysURL string

	// HTTPClient fetches those two. Default: one with a 10-second timeout, which is
	// also given to a client that has none.
	HTTPClient *http.Client
}

// Claims are the contents of a verified token.
type Claims struct {
	Subject string

	token *oidc.IDToken
}

// Decode unmarshals all the claims, a JSON object, into v.
func (c Claims) Decode(v any) error {
	if c.token == nil {
		return errors.New("bearer: these Claims did not come from a token")
	}
	return c.token.Claims(v)
}

// Users implements [myaccount.Users]. It is safe for concurrent use.
type Users struct {
	cfg  Config
	keys *keys
}

// New returns a Users, or an error that names the wrong field and the fix. It
// makes no request, so an app starts while its issuer is down.
func New(cfg Config) (*Users, error) {
	switch {
	case !isSecure(cfg.Issuer):
		return nil, fmt.Errorf(`bearer: Config.Issuer is %q; use the tokens' "iss", an https URL`, cfg.Issuer)
	case cfg.KeysURL != "" && !isSecure(cfg.KeysURL):
		return nil, fmt.Errorf("bearer: Config.KeysURL is %q; use an https URL, or leave it empty", cfg.KeysURL)
	case cfg.Audience == "":
		return nil, errors.New(`bearer: Config.Audience is empty; use the "aud" of the tokens that are meant for this API`)
	case cfg.User == nil:
		return nil, errors.New("bearer: Config.User is nil; give a function that finds your user from the token's claims")
	}
	return &Users{cfg, newKeys(cfg)}, nil
}

func isSecure(address string) bool {
	u, err := url.Parse(address)
	return err == nil && ceremony.IsSecure(u)
}

// Current implements [myaccount.Users].
func (u *Users) Current(r *http.Request) (myaccount.User, error) {
	token, err := u.verify(r)
	if err != nil {
		return myaccount.User{}, err
	}
	var claims struct {
		Scp, Scope scopes
		AuthTime   float64 `json:"auth_time"`
		Cnf        any
		CodeHash   any    `json:"c_hash"`
		TokenUse   string `json:"token_use"`
	}
	if token.Claims(&claims) != nil {
		return myaccount.User{}, refuse("a claim has the wrong type")
	}
	granted := slices.Concat(claims.Scp, claims.Scope)
	manage := slices.Contains(granted, scopeManage)
	switch {
	case token.Nonce != "" || token.AccessTokenHash != "" || claims.CodeHash != nil || claims.TokenUse == "id":
		return myaccount.User{}, refuse("it is an ID token")
	case claims.Cnf != nil:
		return myaccount.User{}, refuse("it is bound to a key, and the proof is not checked")
	case !manage && !slices.Contains(granted, scopeRead):
		return myaccount.User{}, myaccount.ErrInsufficientScope
	}

	user, err := u.cfg.User(r.Context(), Claims{token.Subject, token})
	if err != nil {
		return myaccount.User{}, fmt.Errorf("bearer: Config.User: %w", err)
	}
	user.ReadOnly = user.ReadOnly || !manage
	if claims.AuthTime > 0 {
		user.AuthTime = cmp.Or(user.AuthTime, time.Unix(int64(claims.AuthTime), 0))
	}
	return user, nil
}

func (u *Users) verify(r *http.Request) (*oidc.IDToken, error) {
	scheme, raw, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") || len(r.Header["Authorization"]) > 1 {
		return nil, refuse("the request needs one Authorization header, with the scheme Bearer")
	}
	check := &signatureCheck{keys: u.keys}
	token, err := oidc.NewVerifier(u.cfg.Issuer, check, &oidc.Config{
		ClientID: u.cfg.Audience,
		SupportedSigningAlgs: []string{
			oidc.RS256, oidc.RS384, oidc.RS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.EdDSA,
		},
	}).Verify(r.Context(), strings.TrimSpace(raw))
	switch {
	case check.outage != nil:
		return nil, fmt.Errorf("bearer: fetching the issuer's keys: %w", check.outage)
	case err != nil && !check.passed: // err may quote the token
		return nil, refuse("it is not a JWT signed by one of the issuer's keys")
	case err != nil:
		return nil, refuse(err.Error())
	}
	return token, nil
}

// refuse gives the log a reason that the client does not see.
func refuse(reason string) error {
	return fmt.Errorf("bearer: token refused: %s: %w", reason, myaccount.ErrUnauthenticated)
}

// scopes come as an array or as one string with spaces.
type scopes []string

func (s *scopes) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil {
		*s = strings.Split(text, " ")
		return nil
	}
	return json.Unmarshal(data, (*[]string)(s))
}
