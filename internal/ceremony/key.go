package ceremony

import (
	"crypto/rsa"
	"math"
	"math/big"
	"slices"

	"filippo.io/edwards25519"
	cose "github.com/go-webauthn/webauthn/protocol/webauthncose"
)

// An Algorithm is a COSE algorithm number.
type Algorithm int64

// keyType returns the type of key that a supported algorithm needs, or zero.
func (a Algorithm) keyType() cose.COSEKeyType {
	switch cose.COSEAlgorithmIdentifier(a) {
	case cose.AlgES256, cose.AlgES384, cose.AlgES512:
		return cose.EllipticKey
	case cose.AlgRS256, cose.AlgRS384, cose.AlgRS512, cose.AlgPS256, cose.AlgPS384, cose.AlgPS512:
		return cose.RSAKey
	case cose.AlgEdDSA:
		return cose.OctetKey
	}
	return 0
}

// Supported reports whether a credential may use the algorithm.
func (a Algorithm) Supported() bool { return a.keyType() != 0 }

// A publicKey is a credential's key, known to be safe and cheap to verify with.
type publicKey struct {
	alg    Algorithm
	parsed any // one of webauthncose's key types
}

// parseKey adds to go-webauthn's checks, which cover the curve and the point of
// an ECDSA key but let through RSA and Ed25519 keys that are weak, useless or
// ruinously slow.
func parseKey(raw []byte) (publicKey, error) {
	parsed, err := cose.ParsePublicKey(raw)
	var header cose.PublicKeyData
	usable := err == nil
	switch k := parsed.(type) {
	case cose.EC2PublicKeyData:
		header = k.PublicKeyData
	case cose.RSAPublicKeyData:
		e, _ := cose.ParseRSAPublicKeyDataExponent(&k) // zero if it is invalid
		header, usable = k.PublicKeyData, usableRSA(&rsa.PublicKey{N: new(big.Int).SetBytes(k.Modulus), E: e})
	case cose.OKPPublicKeyData:
		header, usable = k.PublicKeyData, usableEd25519(k.XCoord)
	}
	alg := Algorithm(header.Algorithm)
	if !usable || !alg.Supported() || int64(alg.keyType()) != header.KeyType {
		return publicKey{}, refuse("publicKey", "The public key is unusable. Its algorithm must be one that was offered and match its type, "+
			"a point must lie on its curve, and an RSA key must have 2048 to 8192 bits.")
	}
	return publicKey{alg, parsed}, nil
}

func usableRSA(k *rsa.PublicKey) bool {
	bits := k.N.BitLen()
	return bits >= 2048 && bits <= 8192 && k.N.Bit(0) == 1 && k.E >= 3 && k.E <= math.MaxInt32 && k.E%2 == 1
}

// usableEd25519 also refuses the points of small order, for which anyone can sign.
func usableEd25519(encoded []byte) bool {
	point, err := new(edwards25519.Point).SetBytes(encoded)
	return err == nil && point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 0
}

// signed reports whether signature is k's, over the authenticator and client data.
func (k publicKey) signed(authData []byte, client *ClientData, signature []byte) bool {
	valid, err := cose.VerifySignature(k.parsed, slices.Concat(authData, client.hash[:]), signature)
	return valid && err == nil
}
