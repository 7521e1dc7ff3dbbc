package ceremony

import (
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"slices"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	cose "github.com/go-webauthn/webauthn/protocol/webauthncose"
)

// signatureCheck returns the check that ties a statement of the format to its
// ceremony (WebAuthn Level 3, section 8), or nil for a format that we do not know.
func signatureCheck(format string) func(*candidate, *statement) (verdict, error) {
	switch format {
	case "none":
		return checkNone
	case "packed":
		return checkPacked
	case "android-key":
		return checkCertified
	case "fido-u2f":
		return checkU2F
	case "tpm":
		return checkTPM
	case "apple":
		return checkApple
	case "android-safetynet":
		return checkSafetyNet
	case "compound": // a compound statement may not contain another
		return func(*candidate, *statement) (verdict, error) { return wrong, malformed(format) }
	}
	return nil
}

func checkNone(_ *candidate, s *statement) (verdict, error) {
	var members map[string]webauthncbor.RawMessage
	if len(s.Statement) > 0 && (webauthncbor.Unmarshal(s.Statement, &members) != nil || len(members) > 0) {
		return wrong, malformed(s.Format)
	}
	return anonymous, nil
}

func checkCertified(reg *candidate, s *statement) (verdict, error) {
	return reg.certifies(s, reg.toBeSigned())
}

// checkPacked checks a packed statement. One with no certificates must be signed by the
// credential itself.
func checkPacked(reg *candidate, s *statement) (verdict, error) {
	if s.X5C != nil {
		return checkCertified(reg, s)
	}
	if err := reg.spend(reg.key.public); err != nil {
		return wrong, err
	}
	if s.Alg == reg.key.alg && reg.key.signed(reg.toBeSigned(), asDER(reg.key.public, s.Sig)) {
		return anonymous, nil
	}
	return wrong, nil
}

func checkU2F(reg *candidate, s *statement) (verdict, error) {
	s.Alg = Algorithm(cose.AlgES256)
	key, ok := reg.key.cose.(cose.EC2PublicKeyData)
	if !ok || reg.key.alg != s.Alg {
		return wrong, malformed(s.Format)
	}
	data := &reg.authData
	return reg.certifies(s, slices.Concat([]byte{0}, data.RPIDHash, reg.client.hash[:], data.AttData.CredentialID, []byte{4}, key.XCoord, key.YCoord))
}

// checkTPM checks the signature over certInfo, and that certInfo holds this ceremony's
// hash.
func checkTPM(reg *candidate, s *statement) (verdict, error) {
	v, err := reg.certifies(s, s.CertInfo)
	if v != certified {
		return v, err
	}
	hash, ok := cose.HasherFromCOSEAlg(cose.COSEAlgorithmIdentifier(s.Alg))
	if !ok {
		return anonymous, nil
	}
	hash.Write(reg.toBeSigned())
	// A TPMS_ATTEST starts with six bytes of magic and type, the signer's name, and
	// the extra data.
	_, rest := cutSized(s.CertInfo[min(6, len(s.CertInfo)):])
	extraData, _ := cutSized(rest)
	return verdictOf(bytes.Equal(extraData, hash.Sum(nil))), nil
}

// cutSized cuts off a field with a 16-bit length, and returns nil if b is too short.
func cutSized(b []byte) (field, rest []byte) {
	if len(b) >= 2 {
		if end := 2 + int(binary.BigEndian.Uint16(b)); end <= len(b) {
			return b[2:end], b[end:]
		}
	}
	return nil, nil
}

// checkApple checks an Apple statement, which has no signature of its own. Its certificate
// is made for one ceremony, and holds that ceremony's hash and the credential's key.
func checkApple(reg *candidate, s *statement) (verdict, error) {
	leaf, err := s.leaf()
	if leaf == nil {
		return anonymous, err
	}
	var value struct {
		Nonce []byte `asn1:"tag:1,explicit"`
	}
	if _, err := asn1.Unmarshal(appleNonce(leaf), &value); err != nil {
		return wrong, malformed(s.Format)
	}
	nonce := sha256.Sum256(reg.toBeSigned())
	return verdictOf(bytes.Equal(value.Nonce, nonce[:]) && reg.key.public.Equal(leaf.PublicKey)), nil
}

func appleNonce(leaf *x509.Certificate) []byte { return extension(leaf, 1, 2, 840, 113635, 100, 8, 2) }

// checkSafetyNet checks a JWS whose payload holds the ceremony's hash.
func checkSafetyNet(reg *candidate, s *statement) (verdict, error) {
	var header struct {
		Alg string   `json:"alg"`
		X5C [][]byte `json:"x5c"`
	}
	var payload struct {
		Nonce []byte `json:"nonce"`
	}
	parts := bytes.SplitN(s.Response, []byte("."), 3)
	if len(parts) != 3 || !decodeJWSPart(parts[0], &header) || !decodeJWSPart(parts[1], &payload) {
		return wrong, malformed(s.Format)
	}
	if nonce := sha256.Sum256(reg.toBeSigned()); !bytes.Equal(payload.Nonce, nonce[:]) {
		return wrong, nil
	}
	if header.Alg != "RS256" {
		return anonymous, nil
	}
	signature, err := base64.RawURLEncoding.AppendDecode(nil, parts[2])
	if err != nil {
		return wrong, malformed(s.Format)
	}
	s.Alg, s.X5C, s.Sig = Algorithm(cose.AlgRS256), header.X5C, signature
	return reg.certifies(s, s.Response[:len(parts[0])+1+len(parts[1])])
}

func decodeJWSPart(part []byte, v any) bool {
	text, err := base64.RawURLEncoding.AppendDecode(nil, part)
	return err == nil && json.Unmarshal(text, v) == nil
}
