package signin

import (
	"fmt"

	"github.com/passkeys/passkeys/internal/ceremony"
)

// CheckPublicKey returns an error unless key can serve as the PublicKey of a
// store.Credential. Import makes this check by itself. The key may be in COSE, which is
// WebAuthn's own format, or be a SubjectPublicKeyInfo, a PKCS #1 key, a JWK or an
// uncompressed point. It may also be wrapped in PEM or base64.
func CheckPublicKey(key []byte) error {
	if err := ceremony.CheckStoredKey(key); err != nil {
		return fmt.Errorf("signin: the key is %w", err)
	}
	return nil
}
