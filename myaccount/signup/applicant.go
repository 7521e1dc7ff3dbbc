package signup

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/epoch"
)

// An applicant is what a challenge carries from options to verify.
type applicant struct {
	enroll.User
	handler string      // which handler accepted the user; see flow.handlerOf
	epoch   epoch.Epoch // the user's epoch when the sign-up began
	token   string      // of a link
	kind    string      // of a link, for the answer of options; the challenge does not carry it
}

// spender returns the user against whom the use of a's challenge is counted. It returns ""
// for a sign-up, because all sign-ups are counted together.
func (a applicant) spender() string {
	if a.token == "" {
		return ""
	}
	return "link\x00" + a.ID // apart from the user's sign-ins, which a thief could use up
}

const maxName = 512

func checkNames(user enroll.User) error {
	if max(len(user.Name), len(user.DisplayName)) > maxName { // they may come from a form
		return apierror.BadMember("name", fmt.Sprintf("A name can have at most %d bytes.", maxName))
	}
	return nil
}

// pack encodes the ID, Name, DisplayName, Handle, handler, epoch and token. The second
// release reads and writes only the first four.
func (a applicant) pack() []byte {
	return packFields(a.ID, a.Name, a.DisplayName, string(a.Handle), a.handler, string(a.epoch), a.token)
}

func unpackApplicant(carried []byte) (applicant, error) {
	fields := unpackFields(carried)
	if len(fields) < 4 {
		return applicant{}, errors.New("the challenge carries no applicant")
	}
	fields = append(fields, "", "", "")
	return applicant{User: userOf(fields), handler: fields[4], epoch: epoch.Epoch(fields[5]), token: fields[6]}, nil
}

// userOf reads an ID, a Name, a DisplayName and a Handle.
func userOf(fields []string) enroll.User {
	return enroll.User{ID: fields[0], Name: fields[1], DisplayName: fields[2], Handle: append([]byte(nil), fields[3]...)}
}

// packFields writes each field after its length in two bytes.
func packFields(fields ...string) (packed []byte) {
	for _, field := range fields {
		packed = append(binary.BigEndian.AppendUint16(packed, uint16(len(field))), field...) //nolint:gosec // Each has been checked.
	}
	return packed
}

// unpackFields returns nil if packFields did not write packed.
func unpackFields(packed []byte) (fields []string) {
	for len(packed) > 0 {
		if len(packed) < 2 || len(packed)-2 < int(binary.BigEndian.Uint16(packed)) {
			return nil
		}
		end := 2 + int(binary.BigEndian.Uint16(packed))
		fields, packed = append(fields, string(packed[2:end])), packed[end:]
	}
	return fields
}
