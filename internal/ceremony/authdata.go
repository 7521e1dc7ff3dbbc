package ceremony

import (
	"bytes"
	"crypto/sha256"

	"github.com/go-webauthn/webauthn/protocol"
)

// maxAuthData has room for the longest credential id, the largest key and any
// real extension output. Decoding more would only cost CPU.
const maxAuthData = 4 << 10

// needs says which flags a ceremony must show.
type needs struct {
	presence, verification bool
	orAppID                bool // the AppID may stand in for the RP ID
}

func (p *Party) isAppID(hash []byte) bool {
	sum := sha256.Sum256([]byte(p.AppID))
	return p.AppID != "" && bytes.Equal(hash, sum[:])
}

func (p *Party) wrongRPID() error {
	return refuse("rpId", "The authenticator answered for another RP ID. Use %q.", p.ID)
}

// parseAuthData decodes the authenticator data and checks its RP ID and flags.
func (p *Party) parseAuthData(raw []byte, need needs) (data protocol.AuthenticatorData, err error) {
	switch {
	case len(raw) > maxAuthData:
		err = refuse("authenticatorData", "The authenticator data is over %d bytes.", maxAuthData)
	case data.Unmarshal(raw) != nil:
		err = refuse("authenticatorData", "The authenticator data is malformed, or its credential id is over 1023 bytes.")
	case !bytes.Equal(data.RPIDHash, p.idHash[:]) && (!need.orAppID || !p.isAppID(data.RPIDHash)):
		err = p.wrongRPID()
	case need.presence && !data.Flags.HasUserPresent():
		err = refuse("userPresence", "The authenticator did not report user presence.")
	case need.verification && !data.Flags.HasUserVerified():
		err = refuse("userVerification", "User verification is required. Unlock the passkey with its PIN or biometrics.")
	case data.Flags.HasBackupState() && !data.Flags.HasBackupEligible():
		err = refuse("backupState", "The authenticator reported a backup of a credential that cannot be backed up.")
	}
	return data, err
}
