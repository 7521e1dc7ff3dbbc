package ceremony

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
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

// maxKey limits an encoded key to about twice the size of the largest supported one.
// Without a limit, extra members could make a key too large to store.
const maxKey = 2048

// A publicKey is a credential's key, known to be safe and cheap to verify with.
type publicKey struct {
	alg    Algorithm
	cose   any // one of webauthncose's key types
	public interface{ Equal(crypto.PublicKey) bool }
}

// parseKey decodes a COSE key and checks that it is usable. go-webauthn checks the curve
// and the point of an ECDSA key, but lets through RSA and Ed25519 keys that are weak,
// useless or ruinously slow.
func parseKey(raw []byte) (publicKey, error) {
	var (
		key    publicKey
		header cose.PublicKeyData
		usable bool
	)
	if len(raw) <= maxKey {
		key.cose, _ = cose.ParsePublicKey(raw) // nil if it is invalid
	}
	switch k := key.cose.(type) {
	case cose.EC2PublicKeyData:
		public, err := k.ToECDSA()
		header, key.public, usable = k.PublicKeyData, public, err == nil
	case cose.RSAPublicKeyData:
		e, _ := cose.ParseRSAPublicKeyDataExponent(&k) // zero if it is invalid
		public := &rsa.PublicKey{N: new(big.Int).SetBytes(k.Modulus), E: e}
		header, key.public, usable = k.PublicKeyData, public, usableRSA(public)
	case cose.OKPPublicKeyData:
		header, key.public, usable = k.PublicKeyData, ed25519.PublicKey(k.XCoord), usableEd25519(k.XCoord)
	}
	key.alg = Algorithm(header.Algorithm)
	if !usable || !key.alg.Supported() || int64(key.alg.keyType()) != header.KeyType {
		return publicKey{}, refuse("publicKey", "The public key is unusable. Its algorithm must be one that was offered and match its type, "+
			"a point must lie on its curve, and an RSA key must have 2048 to 8192 bits and an ordinary exponent.")
	}
	return key, nil
}

func usableRSA(k *rsa.PublicKey) bool {
	bits, maxExponent := k.N.BitLen(), math.MaxInt32
	if bits > 4096 { // at this size, a long exponent costs milliseconds
		maxExponent = 65537
	}
	return bits >= 2048 && bits <= 8192 && k.N.Bit(0) == 1 && k.E >= 3 && k.E <= maxExponent && k.E%2 == 1
}

// usableEd25519 reports whether encoded is a point on the curve. It refuses the points of
// small order, for which anyone can sign.
func usableEd25519(encoded []byte) bool {
	point, err := new(edwards25519.Point).SetBytes(encoded)
	return err == nil && point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 0
}

// toBeSigned is what an assertion and most attestation formats sign, directly or
// by its hash.
func toBeSigned(authData []byte, client *ClientData) []byte {
	return slices.Concat(authData, client.hash[:])
}

// signed reports whether signature is k's, over message.
func (k publicKey) signed(message, signature []byte) bool {
	// ECDSA is verified directly, because go-webauthn would make the same call only after
	// decoding and encoding the signature twice.
	if public, ok := k.public.(*ecdsa.PublicKey); ok {
		hash, ok := cose.HasherFromCOSEAlg(cose.COSEAlgorithmIdentifier(k.alg))
		if !ok {
			return false
		}
		hash.Write(message)
		return ecdsa.VerifyASN1(public, hash.Sum(nil), signature)
	}
	valid, err := cose.VerifySignature(k.cose, message, signature)
	return valid && err == nil
}

// cost returns roughly how many milliseconds a verification with the key takes.
func cost(key crypto.PublicKey) int {
	switch k := key.(type) {
	case *ecdsa.PublicKey:
		return map[elliptic.Curve]int{elliptic.P384(): 1, elliptic.P521(): 3}[k.Curve]
	case *rsa.PublicKey:
		return (k.N.BitLen() - 1) / 2048
	}
	return 0
}
