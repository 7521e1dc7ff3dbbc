package store

import (
	"crypto/rand"
	"fmt"
	"strings"
	"time"
)

// A Credential is one enrolled passkey. It holds no secret.
//
// Stores keep times to the microsecond and return them in UTC, and may return
// an empty slice as nil.
type Credential struct {
	ID           string // the enrollment id in URLs; see NewID
	UserID       string // the app's key for the owner, 1 to 255 bytes
	UserHandle   []byte // the account's id as the device keeps it; see myaccount.User.Handle
	CredentialID []byte // chosen by the authenticator; 1 to 1023 bytes, unique across all users
	PublicKey    []byte // in COSE format, or another that signin.CheckPublicKey accepts
	SignCount    uint32 // the highest signature counter seen

	// UserVerified reports that the authenticator has verified its user (by PIN
	// or biometrics) in a ceremony that can be trusted to be the owner's.
	UserVerified   bool
	BackupEligible bool // the passkey can be synced; false: it is device-bound
	BackupState    bool // the passkey was backed up when last seen

	// RPID is the domain of the site that the passkey belongs to, at most 253 bytes. If it is
	// empty, every site that shares the store treats the passkey as its own. The first
	// sign-in then sets it.
	RPID string

	// Discoverable says whether the authenticator can find the passkey without being given
	// its id. Signing in without a username needs that. It is nil if the client did not say.
	Discoverable *bool

	AAGUID            AAGUID   // the model, as the authenticator reported it
	Transports        []string // how a browser can reach the authenticator, such as "usb"
	AttestationFormat string   // such as "none" and "packed"; empty if it was imported
	Attested          bool     // an attestation policy accepted the passkey
	DeviceBoundOnly   bool     // that policy refuses the passkey at sign-in if it can be synced

	Name     string // the make and model; if empty, it is derived from AAGUID
	Nickname string // the user's own name for the passkey, if any

	CreatedAt  time.Time
	UpdatedAt  time.Time // when it was enrolled or last renamed
	LastUsedAt time.Time // the last sign-in; zero if there was none

	Revision int64 // counts updates; see Credentials.Update
}

// Validate reports the first field that does not fit the sizes that every store
// must hold. The stores in this module call it in Create and Update.
func (c Credential) Validate() error {
	for _, f := range [...]struct {
		name           string
		size, min, max int
	}{
		{"ID", len(c.ID), 1, 64},
		{"UserID", len(c.UserID), 1, 255},
		{"UserHandle", len(c.UserHandle), 0, 64},
		{"CredentialID", len(c.CredentialID), 1, 1023},
		{"PublicKey", len(c.PublicKey), 0, 4096},
		{"RPID", len(c.RPID), 0, 253},
		{"AttestationFormat", len(c.AttestationFormat), 0, 32},
		{"Name", len(c.Name), 0, 1024},
		{"Nickname", len(c.Nickname), 0, 1024},
	} {
		if f.size < f.min || f.size > f.max {
			return fmt.Errorf("store: Credential.%s has %d bytes; it must have %d to %d", f.name, f.size, f.min, f.max)
		}
	}
	if len(c.Transports) > 16 {
		return fmt.Errorf("store: Credential.Transports has %d entries; it may have 16", len(c.Transports))
	}
	for _, t := range c.Transports {
		if t == "" || len(t) > 32 || strings.Contains(t, ",") {
			return fmt.Errorf("store: Credential.Transports holds %q; each must have 1 to 32 bytes and no comma", t)
		}
	}
	return nil
}

// NewID returns a fresh enrollment id: "fwf" and 17 random letters and digits.
func NewID() string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
	id := append(make([]byte, 0, 20), "fwf"...)
	for len(id) < cap(id) {
		var random [24]byte
		rand.Read(random[:])
		for _, b := range random {
			if i := int(b % 64); i < len(alphabet) && len(id) < cap(id) {
				id = append(id, alphabet[i])
			}
		}
	}
	return string(id)
}

// An AAGUID identifies a model of authenticator. Many authenticators send all zeros.
type AAGUID [16]byte

// String returns the usual form, such as "ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4".
func (a AAGUID) String() string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", a[:4], a[4:6], a[6:8], a[8:10], a[10:])
}
