package ceremony

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"maps"
	"slices"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	cose "github.com/go-webauthn/webauthn/protocol/webauthncose"
	ber "github.com/go-webauthn/x/encoding/asn1"
)

// These bound the CPU that a statement can cost. Real ones stay well inside.
const (
	maxCompound = 3 // statements
	maxChain    = 8 // certificates
	maxCost     = 3 // of all signatures; see cost
)

// An envelope is a statement that has not been decoded yet.
type envelope struct {
	Format    string                  `cbor:"fmt"`
	Statement webauthncbor.RawMessage `cbor:"attStmt"`
}

// hollow reports whether the statement has nothing to verify, because no member holds any
// bytes. Some password managers name a format, and fill the statement with placeholders. A
// statement that names an algorithm but has no "sig" member is malformed, not hollow.
func (e envelope) hollow() bool {
	var members map[string]any
	if e.Format == "none" || e.Format == "compound" || signatureCheck(e.Format) == nil || webauthncbor.Unmarshal(e.Statement, &members) != nil {
		return false
	}
	_, signed := members["sig"]
	return (signed || members["alg"] == nil) && !slices.ContainsFunc(slices.Collect(maps.Values(members)), holdsBytes)
}

func holdsBytes(v any) bool {
	if list, ok := v.([]any); ok {
		return slices.ContainsFunc(list, holdsBytes)
	}
	b, _ := v.([]byte)
	return len(b) > 0
}

// A statement has the members of every format that we know.
type statement struct {
	envelope `cbor:"-"`

	Alg      Algorithm `cbor:"alg"`
	Sig      []byte    `cbor:"sig"`
	X5C      [][]byte  `cbor:"x5c"`
	CertInfo []byte    `cbor:"certInfo"` // tpm
	Response []byte    `cbor:"response"` // android-safetynet
}

// checkSignatures refuses a statement that is malformed or whose signature is
// wrong, and returns those whose signature was checked against a certificate.
//
// It does not check whether a certificate is trusted. go-webauthn cannot do this job,
// because it stops at an expired certificate or an unknown root before it looks at the
// signature. Obeying its verdict would turn honest devices away, and ignoring it would let
// wrong signatures in.
func (reg *candidate) checkSignatures(outer envelope) (signed []statement, err error) {
	envelopes := []envelope{outer}
	if outer.Format == "compound" {
		envelopes = nil
		if webauthncbor.Unmarshal(outer.Statement, &envelopes) != nil || len(envelopes) < 2 || len(envelopes) > maxCompound {
			return nil, refuse("attestation", "A compound attestation must be a list of 2 to %d statements.", maxCompound)
		}
		envelopes = slices.DeleteFunc(envelopes, envelope.hollow)
	}
	for _, e := range envelopes {
		check := signatureCheck(e.Format)
		if check == nil {
			continue
		}
		s := statement{envelope: e}
		if len(e.Statement) > 0 && webauthncbor.Unmarshal(e.Statement, &s) != nil {
			return nil, malformed(e.Format)
		}
		switch verdict, err := check(reg, &s); {
		case err != nil:
			return nil, err
		case verdict == wrong:
			return nil, refuse("signature", "The %s attestation's signature does not match this credential and client data.", e.Format)
		case verdict == certified:
			signed = append(signed, s)
		}
	}
	return signed, nil
}

// A verdict is what a statement's signature turned out to be.
type verdict int

const (
	wrong     verdict = iota
	anonymous         // absent, made by the credential itself, or beyond our means to check
	certified         // made by the key of the first certificate
)

func verdictOf(valid bool) verdict {
	if valid {
		return certified
	}
	return wrong
}

func malformed(format string) error {
	return refuse("attestation", "The %s attestation statement is malformed.", format)
}

// spend counts a verification with key against maxCost, which has room for one verification
// with the slowest key.
func (reg *candidate) spend(key crypto.PublicKey) error {
	if reg.spent += cost(key); reg.spent > maxCost {
		return refuse("attestation", "The attestation's keys are too large to check.")
	}
	return nil
}

// leaf returns the certificate that signs the statement. It returns nil and no error if Go
// cannot parse the certificate, as happens with some real devices.
func (s *statement) leaf() (*x509.Certificate, error) {
	if len(s.X5C) == 0 {
		return nil, malformed(s.Format)
	}
	if len(s.X5C) > maxChain {
		return nil, refuse("attestation", "The attestation's chain has over %d certificates.", maxChain)
	}
	leaf, unreadable := x509.ParseCertificate(s.X5C[0])
	if unreadable != nil || leaf.PublicKey == nil {
		return nil, nil //nolint:nilerr // Not being able to check is no refusal.
	}
	if key, ok := leaf.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() > 4096 && !usableRSA(key) {
		return nil, refuse("attestation", "The attestation certificate's RSA key has over 8192 bits or an unusual exponent.")
	}
	return leaf, nil
}

// certifies checks s.Sig over message with the first certificate.
func (reg *candidate) certifies(s *statement, message []byte) (verdict, error) {
	if len(s.Sig) == 0 || s.Alg == 0 {
		return wrong, malformed(s.Format)
	}
	leaf, err := s.leaf()
	alg := cose.SigAlgFromCOSEAlg(cose.COSEAlgorithmIdentifier(s.Alg))
	if leaf == nil || alg == x509.UnknownSignatureAlgorithm {
		return anonymous, err
	}
	if err := reg.spend(leaf.PublicKey); err != nil {
		return wrong, err
	}
	return verdictOf(leaf.CheckSignature(alg, message, asDER(leaf.PublicKey, s.Sig)) == nil), nil
}

// asDER re-encodes an attestation's ECDSA signature as strict DER, because some devices pad
// its integers. The numbers stay the same, so this does not change what is verified.
func asDER(key crypto.PublicKey, signature []byte) []byte {
	if _, ok := key.(*ecdsa.PublicKey); ok {
		if der, err := ber.NormalizeECDSASignature(signature); err == nil {
			return der
		}
	}
	return signature
}

func (reg *candidate) toBeSigned() []byte { return toBeSigned(reg.rawAuthData, reg.client) }

// extension returns the value of the certificate's extension, or nil.
func extension(cert *x509.Certificate, oid ...int) []byte {
	for _, e := range cert.Extensions {
		if e.Id.Equal(oid) {
			return e.Value
		}
	}
	return nil
}
