package ceremony

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"math/big"
	"slices"
	"strings"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	cose "github.com/go-webauthn/webauthn/protocol/webauthncose"
)

// This file converts public keys from other forms to COSE. The results then go through
// every check of parseKey.

// The curves by their JWK names, with their COSE numbers and the size of a coordinate.
var curves = [...]struct {
	name     string
	crv      int64
	alg      cose.COSEAlgorithmIdentifier
	coordLen int
}{{"P-256", 1, cose.AlgES256, 32}, {"P-384", 2, cose.AlgES384, 48}, {"P-521", 3, cose.AlgES512, 66}}

// CheckStoredKey returns an error unless a credential with that key can sign in.
func CheckStoredKey(raw []byte) error {
	_, err := parseStoredKey(raw)
	return err
}

// parseStoredKey is like parseKey, but also reads the forms that other libraries store. If
// an RSA key's form does not name its algorithm, it returns a key for each RSA algorithm.
func parseStoredKey(raw []byte) (keys []publicKey, err error) {
	if key, err := parseKey(raw); err == nil {
		return []publicKey{key}, nil
	}
	for _, encoded := range toCOSE(withoutText(raw)) {
		if key, err := parseKey(encoded); err == nil {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("not a usable COSE key, SubjectPublicKeyInfo, PKCS #1 key, JWK or uncompressed point; " +
			"it must be ECDSA on P-256, P-384 or P-521, Ed25519, or RSA of 2048 to 8192 bits")
	}
	return keys, nil
}

// withoutText undoes PEM or base64.
func withoutText(raw []byte) []byte {
	if block, _ := pem.Decode(raw); block != nil {
		return block.Bytes
	}
	text := strings.TrimRight(strings.TrimSpace(string(raw)), "=")
	for _, alphabet := range []*base64.Encoding{base64.RawURLEncoding, base64.RawStdEncoding} {
		if decoded, err := alphabet.DecodeString(text); err == nil {
			return decoded
		}
	}
	return raw
}

func toCOSE(raw []byte) [][]byte {
	key, err := x509.ParsePKIXPublicKey(raw)
	if err != nil {
		key, err = x509.ParsePKCS1PublicKey(raw)
	}
	if err != nil {
		key = nil
	}
	switch k := key.(type) {
	case *ecdsa.PublicKey:
		point, _ := k.Bytes() // nil on an unknown curve
		return fromPoint(point)
	case *rsa.PublicKey:
		return fromRSA(k.N.Bytes(), big.NewInt(int64(k.E)).Bytes())
	case ed25519.PublicKey:
		return fromEd25519(k)
	}
	return slices.Concat(fromPoint(raw), fromJWK(raw), [][]byte{withWholeCoordinates(raw)})
}

// fromPoint reads an uncompressed point, which is the form of a U2F key.
func fromPoint(point []byte) [][]byte {
	for _, c := range curves {
		if len(point) == 1+2*c.coordLen && point[0] == 4 {
			return [][]byte{encodeKey(map[int]any{1: cose.EllipticKey, 3: c.alg, -1: c.crv, -2: point[1 : 1+c.coordLen], -3: point[1+c.coordLen:]})}
		}
	}
	return nil
}

func fromRSA(n, e []byte) (keys [][]byte) {
	for _, alg := range []cose.COSEAlgorithmIdentifier{cose.AlgRS256, cose.AlgPS256, cose.AlgRS384, cose.AlgPS384, cose.AlgRS512, cose.AlgPS512} {
		keys = append(keys, encodeKey(map[int]any{1: cose.RSAKey, 3: alg, -1: n, -2: e}))
	}
	return keys
}

func fromEd25519(x []byte) [][]byte {
	return [][]byte{encodeKey(map[int]any{1: cose.OctetKey, 3: cose.AlgEdDSA, -1: cose.Ed25519, -2: x})}
}

func fromJWK(raw []byte) [][]byte {
	var jwk struct{ Crv, X, Y, N, E string }
	if json.Unmarshal(raw, &jwk) != nil {
		return nil
	}
	decode := func(text string) []byte { return withoutText([]byte(text)) }
	for _, c := range curves {
		if jwk.Crv == c.name {
			return fromPoint(slices.Concat([]byte{4}, fit(decode(jwk.X), c.coordLen), fit(decode(jwk.Y), c.coordLen)))
		}
	}
	if jwk.Crv == "Ed25519" {
		return fromEd25519(decode(jwk.X))
	}
	return fromRSA(decode(jwk.N), decode(jwk.E))
}

// withWholeCoordinates mends a COSE key whose coordinates were written as numbers, with too
// few leading zeros or too many. It returns any other key unchanged.
func withWholeCoordinates(raw []byte) []byte {
	var key cose.EC2PublicKeyData
	if len(raw) > maxKey || webauthncbor.Unmarshal(raw, &key) != nil || key.KeyType != int64(cose.EllipticKey) {
		return raw
	}
	for _, c := range curves {
		if key.Algorithm == int64(c.alg) && (len(key.XCoord) != c.coordLen || len(key.YCoord) != c.coordLen) {
			return encodeKey(map[int]any{1: key.KeyType, 3: key.Algorithm, -1: key.Curve, -2: fit(key.XCoord, c.coordLen), -3: fit(key.YCoord, c.coordLen)})
		}
	}
	return raw
}

// fit writes a big-endian number in size bytes, or in more if it needs them.
func fit(number []byte, size int) []byte {
	number = bytes.TrimLeft(number, "\x00")
	return append(make([]byte, max(0, size-len(number))), number...)
}

func encodeKey(members map[int]any) []byte {
	encoded, _ := webauthncbor.Marshal(members) // numbers and bytes always encode
	return encoded
}
