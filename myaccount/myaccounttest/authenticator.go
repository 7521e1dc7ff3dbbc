package myaccounttest

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/fxamacker/cbor/v2"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

// An Authenticator plays the browser and the device behind it. The zero value is
// a device-bound ES256 authenticator that verifies its user, sends "none"
// attestation and has no counter.
//
// Its methods are safe for concurrent use. Change its fields between ceremonies.
type Authenticator struct {
	Algorithm  myaccount.Algorithm // ES256 (default), RS256 or EdDSA
	AAGUID     store.AAGUID        // default zero
	Transports []string            // default none

	// CredentialID is the id of the next credential. Default: 32 random bytes.
	CredentialID []byte

	// Packed sends an attestation in the "packed" format, for testing an AttestationPolicy.
	// The new credential signs it, unless AttestationKey (P-256, RSA or Ed25519) is set.
	// AttestationChain then holds the DER certificates, starting with that key's own.
	Packed           bool
	AttestationKey   crypto.Signer
	AttestationChain [][]byte

	// These fields set the flags that the next enrollment or sign-in reports: that the user
	// did not touch the device, that the user gave no PIN or biometrics, that the passkey can
	// be synced, and that it has been backed up.
	NoUserPresence     bool
	NoUserVerification bool
	BackupEligible     bool
	BackupState        bool

	// SignCount is the counter that the next ceremony reports. Unless it is zero,
	// it then rises by one.
	SignCount uint32

	mu       sync.Mutex
	passkeys []passkey
}

type passkey struct {
	id, userHandle []byte
	rpID           string
	key            crypto.Signer
}

func (p passkey) among(credentials []Descriptor) bool {
	return slices.Contains(credentials, Descriptor{base64.RawURLEncoding.EncodeToString(p.id)})
}

// CreationOptions is the part of the start route's options that an
// [Authenticator] reads. Binary values are base64url.
type CreationOptions struct {
	Challenge string `json:"challenge"`
	RP        struct {
		ID string `json:"id"`
	} `json:"rp"`
	User struct {
		ID string `json:"id"`
	} `json:"user"`
	ExcludeCredentials []Descriptor `json:"excludeCredentials"`
}

// A Descriptor names a credential.
type Descriptor struct {
	ID string `json:"id"`
}

// A Registration is the body of the create route.
type Registration struct {
	Attestation []byte `json:"attestation"`
	ClientData  []byte `json:"clientData"`
	Transports  string `json:"transports,omitempty"` // a JSON array
}

// Create makes a passkey, as navigator.credentials.create does on a page at
// origin. Like a browser, it refuses if it holds an excluded credential.
func (a *Authenticator) Create(origin string, options CreationOptions) (Registration, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if slices.ContainsFunc(a.passkeys, func(p passkey) bool { return p.among(options.ExcludeCredentials) }) {
		return Registration{}, errors.New("myaccounttest: this authenticator is already enrolled; use a new one")
	}
	userHandle, err := base64.RawURLEncoding.DecodeString(options.User.ID)
	if err != nil {
		return Registration{}, fmt.Errorf("myaccounttest: user.id is not base64url: %w", err)
	}
	key, publicKey, err := generateKey(cmp.Or(a.Algorithm, myaccount.ES256))
	if err != nil {
		return Registration{}, err
	}
	id := a.CredentialID
	if id == nil {
		id = make([]byte, 32)
		rand.Read(id)
	}

	const hasCredential = 0x40
	authData := append(a.authData(options.RP.ID, hasCredential), a.AAGUID[:]...)
	authData = binary.BigEndian.AppendUint16(authData, uint16(len(id))) //nolint:gosec // A longer id is a test of bad input.
	authData = slices.Concat(authData, id, publicKey)

	r := Registration{ClientData: clientData("webauthn.create", options.Challenge, origin)}
	if r.Attestation, err = a.attest(key, authData, r.ClientData); err != nil {
		return Registration{}, fmt.Errorf("myaccounttest: %w", err)
	}
	if a.Transports != nil {
		transports, _ := json.Marshal(a.Transports) // strings always encode
		r.Transports = string(transports)
	}
	a.passkeys = append(a.passkeys, passkey{slices.Clone(id), userHandle, options.RP.ID, key})
	return r, nil
}

func (a *Authenticator) attest(key crypto.Signer, authData, clientData []byte) ([]byte, error) {
	format, statement := "none", map[string]any{}
	if a.Packed {
		if a.AttestationKey != nil {
			key, statement["x5c"] = a.AttestationKey, a.AttestationChain
		}
		alg, signature, err := sign(key, authData, clientData)
		if err != nil {
			return nil, err
		}
		format, statement["alg"], statement["sig"] = "packed", alg, signature
	}
	return encodeCBOR(map[string]any{"fmt": format, "attStmt": statement, "authData": authData})
}

// authData returns the RP ID's hash, the flags and the counter.
func (a *Authenticator) authData(rpID string, flags byte) []byte {
	for bit, set := range [...]bool{0: !a.NoUserPresence, 2: !a.NoUserVerification, 3: a.BackupEligible, 4: a.BackupState} {
		if set {
			flags |= 1 << bit
		}
	}
	hash := sha256.Sum256([]byte(rpID))
	data := binary.BigEndian.AppendUint32(append(hash[:], flags), a.SignCount)
	if a.SignCount != 0 {
		a.SignCount++
	}
	return data
}

func clientData(ceremony, challenge, origin string) []byte {
	data, _ := json.Marshal(struct { // strings always encode
		Type        string `json:"type"`
		Challenge   string `json:"challenge"`
		Origin      string `json:"origin"`
		CrossOrigin bool   `json:"crossOrigin"`
	}{ceremony, challenge, origin, false})
	return data
}

func encodeCBOR(v any) ([]byte, error) {
	mode, err := cbor.CTAP2EncOptions().EncMode()
	if err != nil {
		return nil, err
	}
	return mode.Marshal(v)
}
