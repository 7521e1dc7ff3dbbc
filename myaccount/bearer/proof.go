package bearer

import (
	"crypto"
	"crypto/rsa"
	"encoding/base64"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/json" // which, unlike encoding/json, minds case and duplicates
)

// maxProof is the size limit of a proof. It is nearly twice what the largest allowed key
// needs.
const maxProof = 4 << 10

// A proof is a DPoP proof that is signed by the key it carries.
type proof struct {
	ID        string  `json:"jti"`
	Method    string  `json:"htm"`
	URL       string  `json:"htu"`
	IssuedAt  float64 `json:"iat"`
	TokenHash string  `json:"ath"`

	thumbprint string // of the key
}

// parseProof decodes a proof and checks its signature. It does not pass on go-jose's
// errors, because they may quote the proof.
func parseProof(text string) (*proof, error) {
	if len(text) > maxProof {
		return nil, badProof("The DPoP proof is over 4 KiB.")
	}
	var allowed []jose.SignatureAlgorithm
	for name := range strings.FieldsSeq(algorithms) {
		allowed = append(allowed, jose.SignatureAlgorithm(name))
	}
	signed, err := jose.ParseSignedCompact(text, allowed) // refuses a private or symmetric "jwk"
	if err != nil || signed.Signatures[0].Protected.JSONWebKey == nil {
		return nil, badProof(`The DPoP proof must be a JWT with a public key of at most 4096 bits in "jwk", and one of these in "alg": ` + algorithms + ".")
	}
	header := signed.Signatures[0].Protected
	if typ, _ := header.ExtraHeaders[jose.HeaderType].(string); strings.TrimPrefix(strings.ToLower(typ), "application/") != "dpop+jwt" {
		return nil, badProof(`The DPoP proof's "typ" is not "dpop+jwt".`)
	}
	if key, ok := header.JSONWebKey.Key.(*rsa.PublicKey); ok && (key.N.BitLen() < 2048 || key.N.BitLen() > 4096) {
		return nil, badProof("The DPoP proof's RSA key must have 2048 to 4096 bits.")
	}
	payload, err := signed.Verify(header.JSONWebKey.Key)
	if err != nil {
		return nil, badProof(`The DPoP proof is not signed by the key in its "jwk".`)
	}
	var p proof
	if json.Unmarshal(payload, &p) != nil || p.ID == "" {
		return nil, badProof(`The DPoP proof needs the texts "jti", "htm", "htu" and "ath", and the number "iat", each once.`)
	}
	thumbprint, err := header.JSONWebKey.Thumbprint(crypto.SHA256)
	if err != nil {
		return nil, badProof(`The DPoP proof's "jwk" has no thumbprint.`)
	}
	p.thumbprint = base64.RawURLEncoding.EncodeToString(thumbprint)
	return &p, nil
}
