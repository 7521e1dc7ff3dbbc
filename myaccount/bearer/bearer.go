// Package bearer is a [myaccount.Users] for clients that send an OAuth 2.0 access
// token in the form of a JWT, as Okta's SDKs do.
//
// # What is checked
//
// The signature must be by one of the issuer's published keys, and the issuer,
// audience and expiry must be right. [Config.ManageScope] allows everything, and
// [Config.ReadScope] allows list and retrieve; scopes are read from "scp" and
// "scope". The claim "auth_time" becomes the user's AuthTime.
//
// ID tokens are refused. A token counts as one if it has "at_hash" or "c_hash", says so in
// "token_use" or "typ", or has "nonce" and no scopes. If the issuer's keys cannot be
// fetched, the answer is a 500 and not a 401, because the token may well be good.
//
// A token whose "cnf" claim binds it to a client's key is accepted only if [Config.DPoP] is
// set. The request must then use the authorization scheme DPoP, and carry a proof signed by
// that key. The proof must name the request's method, public URL and token, be dated within
// five minutes of now, and not have been used on any replica.
//
// # What is not checked
//
// The issuer is not asked whether a token has been revoked. No DPoP nonce is issued,
// so whoever can use a client's key can make proofs for later, until the token expires.
package bearer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/myaccount"
)

// Config configures [Users]. The first three fields are required.
type Config struct {
	// Issuer is the "iss" of the tokens, exactly: an https URL.
	Issuer string

	// Audience is the "aud" that names this API. It is not a client id.
	Audience string

	// User maps a verified token to the app's user. If there is none, as for a token that
	// stands for a service, it returns myaccount.ErrUnauthenticated. If it leaves AuthTime
	// zero, the token's "auth_time" is used. A token without ManageScope makes the user
	// ReadOnly.
	User func(context.Context, Claims) (myaccount.User, error)

	// ReadScope allows list and retrieve, and ManageScope allows everything. Set both
	// or neither; they may be the same. Default: okta.myAccount.webauthn.read and
	// okta.myAccount.webauthn.manage.
	ReadScope, ManageScope string

	// DPoP also accepts tokens that are bound to a key, with their proofs. Default:
	// they are refused.
	DPoP *DPoP

	// KeysURL is where the issuer publishes its JSON Web Key Set. Default: the
	// jwks_uri in the issuer's /.well-known/openid-configuration.
	KeysURL string

	// HTTPClient fetches the keys and the issuer's configuration. If the client is nil or has
	// no timeout, a 10-second timeout applies.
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
	cfg    Config
	keys   *issuerKeys
	proofs *proofChecker // nil without Config.DPoP
}

// New returns a Users, or an error that names the wrong field and the fix. It
// makes no request, so an app starts while its issuer is down.
func New(cfg Config) (*Users, error) {
	if cfg.ReadScope == "" && cfg.ManageScope == "" {
		cfg.ReadScope, cfg.ManageScope = "okta.myAccount.webauthn.read", "okta.myAccount.webauthn.manage"
	}
	switch {
	case !isSecure(cfg.Issuer):
		return nil, fmt.Errorf(`bearer: Config.Issuer is %q; use the tokens' "iss", an https URL`, cfg.Issuer)
	case cfg.KeysURL != "" && !isSecure(cfg.KeysURL):
		return nil, fmt.Errorf("bearer: Config.KeysURL is %q; use an https URL, or leave it empty", cfg.KeysURL)
	case cfg.Audience == "":
		return nil, errors.New(`bearer: Config.Audience is empty; use the "aud" of the tokens that are meant for this API`)
	case cfg.User == nil:
		return nil, errors.New("bearer: Config.User is nil; give a function that finds your user from the token's claims")
	case !isScope(cfg.ReadScope) || !isScope(cfg.ManageScope):
		return nil, fmt.Errorf("bearer: Config.ReadScope is %q and Config.ManageScope is %q; give each one scope, or leave both empty",
			cfg.ReadScope, cfg.ManageScope)
	}
	u := &Users{cfg: cfg, keys: newIssuerKeys(cfg)}
	if cfg.DPoP != nil {
		var err error
		if u.proofs, err = newProofChecker(*cfg.DPoP); err != nil {
			return nil, err
		}
	}
	return u, nil
}

func isScope(name string) bool { return name != "" && !strings.ContainsFunc(name, unicode.IsSpace) }

func isSecure(address string) bool {
	u, err := url.Parse(address)
	return err == nil && ceremony.IsSecure(u)
}

// Current implements [myaccount.Users].
//
// It uses up the request's DPoP proof, so a second call for that request is refused
// as a replay. Middleware that needs the user too should call it once, and pass the
// result on in the request's context.
func (u *Users) Current(r *http.Request) (myaccount.User, error) {
	user, err := u.current(r)
	if _, exact := errors.AsType[reworded](err); !exact && u.proofs != nil && errors.Is(err, myaccount.ErrUnauthenticated) {
		err = reworded{err, apierror.UnauthenticatedDPoP(r, algorithms)}
	}
	return user, err
}

func (u *Users) current(r *http.Request) (myaccount.User, error) {
	token, proof, err := u.credentials(r)
	if err != nil {
		return myaccount.User{}, err
	}
	manage := token.has(u.cfg.ManageScope)
	if !manage && !token.has(u.cfg.ReadScope) {
		return myaccount.User{}, noScope(u.cfg.ReadScope, u.cfg.ManageScope)
	}
	user, err := u.cfg.User(r.Context(), Claims{token.jwt.Subject, token.jwt})
	if err != nil {
		return myaccount.User{}, fmt.Errorf("bearer: Config.User: %w", err)
	}
	if proof != nil { // spending writes to the store, so only the app's users get this far
		if err := u.proofs.spend(r.Context(), proof, user.ID); err != nil {
			return myaccount.User{}, err
		}
	}
	user.ReadOnly = user.ReadOnly || !manage
	if token.AuthTime > 0 {
		user.AuthTime = cmp.Or(user.AuthTime, time.Unix(int64(token.AuthTime), 0))
	}
	return user, nil
}

// credentials returns the request's token and, if that is bound to a key, its proof.
func (u *Users) credentials(r *http.Request) (*accessToken, *proof, error) {
	scheme, raw := apierror.Authorization(r)
	switch {
	case scheme != "bearer" && scheme != "dpop" || len(r.Header["Authorization"]) > 1:
		return nil, nil, refuse("the request needs one Authorization header, with an access token")
	case scheme == "dpop" && u.proofs == nil:
		return nil, nil, refuse("it has the scheme DPoP, and Config.DPoP is not set")
	}
	token, err := u.verify(r.Context(), raw)
	switch {
	case err != nil:
		return nil, nil, err
	case scheme == "bearer" && token.Cnf == nil:
		return token, nil, nil
	case scheme == "bearer":
		return nil, nil, refuse("it is bound to a key, and was sent with the scheme Bearer")
	case token.Cnf == nil || token.Cnf.Jkt == "":
		return nil, nil, refuse("it has the scheme DPoP, and no cnf.jkt binds it to a key")
	}
	proof, err := u.proofs.check(r, raw, token.Cnf.Jkt)
	return token, proof, err
}
