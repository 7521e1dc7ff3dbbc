// Package removal defines the record that this module's stores keep of a removed passkey.
package removal

import (
	"crypto/sha256"
	"encoding/binary"
	"time"
)

// Lifetime is how long a removal is remembered.
const Lifetime = 90 * 24 * time.Hour

// Key returns the key under which a removal is stored. The key depends on the user handle,
// which no client chooses. Otherwise an attacker could enroll and remove a copy of someone
// else's credential id, and so have that person's passkey reported as removed.
func Key(rpID string, credentialID, userHandle []byte) []byte {
	var input []byte
	for _, field := range [][]byte{[]byte(rpID), credentialID, userHandle} {
		input = append(binary.AppendUvarint(input, uint64(len(field))), field...)
	}
	sum := sha256.Sum256(input)
	return sum[:]
}
