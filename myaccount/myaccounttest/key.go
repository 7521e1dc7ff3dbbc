package myaccounttest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"fmt"
	"math/big"
	"slices"

	"github.com/passkeys/passkeys/myaccount"
)

// generateKey returns a new private key, and its public half as a COSE key.
func generateKey(alg myaccount.Algorithm) (key crypto.Signer, publicKey []byte, err error) {
	switch alg {
	case myaccount.ES256:
		key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case myaccount.RS256:
		key, err = rsa.GenerateKey(rand.Reader, 2048)
	case myaccount.EdDSA:
		_, key, err = ed25519.GenerateKey(rand.Reader)
	default:
		err = fmt.Errorf("myaccounttest: Authenticator.Algorithm is %d; use ES256, RS256 or EdDSA", alg)
	}
	if err != nil {
		return nil, nil, err
	}

	// The labels are from RFC 9053 and RFC 8230.
	var members map[int]any
	switch public := key.Public().(type) {
	case *ecdsa.PublicKey:
		point, err := public.Bytes() // unlike X and Y, it keeps leading zeros
		if err != nil {
			return nil, nil, err
		}
		members = map[int]any{1: 2, 3: alg, -1: 1, -2: point[1:33], -3: point[33:]}
	case *rsa.PublicKey:
		members = map[int]any{1: 3, 3: alg, -1: public.N.Bytes(), -2: big.NewInt(int64(public.E)).Bytes()}
	case ed25519.PublicKey:
		members = map[int]any{1: 1, 3: alg, -1: 6, -2: []byte(public)}
	}
	publicKey, err = encodeCBOR(members)
	return key, publicKey, err
}

// sign signs the authenticator data and the hash of the client data.
func sign(key crypto.Signer, authData, clientData []byte) (alg myaccount.Algorithm, signature []byte, err error) {
	clientHash := sha256.Sum256(clientData)
	message := slices.Concat(authData, clientHash[:])
	switch key.Public().(type) {
	case ed25519.PublicKey:
		alg = myaccount.EdDSA
		signature, err = key.Sign(rand.Reader, message, crypto.Hash(0))
		return alg, signature, err
	case *rsa.PublicKey:
		alg = myaccount.RS256
	default:
		alg = myaccount.ES256
	}
	signature, err = crypto.SignMessage(key, rand.Reader, message, crypto.SHA256)
	return alg, signature, err
}
