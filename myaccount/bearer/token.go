package bearer

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
)

// algorithms lists the algorithms that may sign a token or a proof. None is symmetric.
const algorithms = "ES256 ES384 ES512 RS256 RS384 RS512 PS256 PS384 PS512 EdDSA"

// An accessToken is from the issuer, for this API, and has not expired.
type accessToken struct {
	Scp, Scope scopes
	AuthTime   float64 `json:"auth_time"`
	Cnf        *struct{ Jkt string }
	CodeHash   any    `json:"c_hash"`
	TokenUse   string `json:"token_use"` // Cognito's
	Typ        any    // Keycloak's

	jwt *oidc.IDToken
}

func (u *Users) verify(ctx context.Context, raw string) (*accessToken, error) {
	check := &signatureCheck{keys: u.keys}
	jwt, err := oidc.NewVerifier(u.cfg.Issuer, check, &oidc.Config{
		ClientID: u.cfg.Audience, SupportedSigningAlgs: strings.Fields(algorithms),
	}).Verify(ctx, raw)
	token := &accessToken{jwt: jwt}
	switch {
	case check.outage != nil:
		return nil, fmt.Errorf("bearer: fetching the issuer's keys: %w", check.outage)
	case err != nil && !check.passed: // err may quote the token
		return nil, refuse("it is not a JWT signed by one of the issuer's keys")
	case err != nil:
		return nil, refuse(err.Error())
	case jwt.Claims(token) != nil:
		return nil, refuse("a claim has the wrong type")
	case token.isIDToken():
		return nil, refuse("it is an ID token")
	}
	return token, nil
}

// isIDToken reports whether t has a claim that issuers put only in ID tokens. A nonce alone
// does not count, because Azure AD B2C and Keycloak before 25 copy it into access tokens,
// which have scopes. An ID token with no such claim is still refused, for its audience or
// for its lack of a scope.
func (t *accessToken) isIDToken() bool {
	return t.jwt.AccessTokenHash != "" || t.CodeHash != nil || t.TokenUse == "id" || t.Typ == "ID" ||
		t.jwt.Nonce != "" && t.Scp == nil && t.Scope == nil
}

func (t *accessToken) has(scope string) bool {
	return slices.Contains(t.Scp, scope) || slices.Contains(t.Scope, scope)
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
