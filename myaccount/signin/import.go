package signin

import (
	"fmt"

	"github.com/passkeys/passkeys/internal/ceremony"
)

// CheckPublicKey returns an error unless a store.Credential with that PublicKey can
// sign in. Import makes this check by itself. Besides a COSE key, it may be a
// SubjectPublicKeyInfo, a PKCS #1 key, a JWK or an uncompressed point, also in PEM or
// base64.
func CheckPublicKey(key []byte) error {
	if err := ceremony.CheckStoredKey(key); err != nil {
		return fmt.Errorf("signin: the key is %w", err)
	}
	return nil
}
