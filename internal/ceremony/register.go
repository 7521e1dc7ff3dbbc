package ceremony

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	"github.com/passkeys/passkeys/store"
)

// maxAttestation limits the size of an attestation object. It is more than twice the size
// of the largest one seen from a real device.
const maxAttestation = 16 << 10

// A Registrar verifies new credentials.
type Registrar struct {
	Party               *Party
	Algorithms          []Algorithm
	RequireVerification bool
	Policy              *Policy // nil: trust is not checked
}

// A Registration is the answer to an enrollment's challenge.
type Registration struct {
	Client      *ClientData
	Attestation []byte

	// The client's hints, which nothing signs.
	Transports   []string
	Discoverable *bool
}

// CredentialID returns the credential id that r claims, without verifying it. It returns
// nil if the attestation cannot be read.
func (r Registration) CredentialID() []byte {
	const start = 55 // after the RP ID's hash, the flags, the counter, the AAGUID and the id's length
	var object struct {
		AuthData []byte `cbor:"authData"`
	}
	if webauthncbor.Unmarshal(r.Attestation, &object) != nil || len(object.AuthData) < start {
		return nil
	}
	id := object.AuthData[start:]
	return id[:min(len(id), int(binary.BigEndian.Uint16(object.AuthData[start-2:])))]
}

// A candidate is a new credential whose client data, flags and key are good.
type candidate struct {
	client      *ClientData
	rawAuthData []byte
	authData    protocol.AuthenticatorData
	key         publicKey
	spent       int // the cost of the signatures checked so far
}

// Verify checks an answer, and returns a credential with the fields that the answer decides.
// If the ceremony was conditional, the user need not have been present.
func (r *Registrar) Verify(answer Registration, conditional bool) (store.Credential, error) {
	attestation, client := answer.Attestation, answer.Client
	if err := r.Party.checkClientData(client, "webauthn.create"); err != nil {
		return store.Credential{}, err
	}
	if len(attestation) > maxAttestation {
		return store.Credential{}, refuse("attestation", "The attestation object is over %d bytes.", maxAttestation)
	}
	var object struct {
		envelope
		AuthData []byte `cbor:"authData"`
	}
	if webauthncbor.Unmarshal(attestation, &object) != nil || !isFormatName(object.Format) {
		return store.Credential{}, refuse("attestation", "The attestation is not a CBOR attestation object. Send the browser's attestationObject unchanged.")
	}
	reg, err := r.parse(object.AuthData, client, conditional)
	if err != nil {
		return store.Credential{}, err
	}
	if object.hollow() {
		object.envelope = envelope{Format: "none"}
	}
	signed, err := reg.checkSignatures(object.envelope)
	if err != nil {
		return store.Credential{}, err
	}

	data := &reg.authData
	c := store.Credential{
		RPID:              r.Party.ID,
		CredentialID:      bytes.Clone(data.AttData.CredentialID),
		PublicKey:         data.AttData.CredentialPublicKey,
		SignCount:         data.Counter,
		UserVerified:      data.Flags.HasUserVerified(),
		BackupEligible:    data.Flags.HasBackupEligible(),
		BackupState:       data.Flags.HasBackupState(),
		AAGUID:            store.AAGUID(data.AttData.AAGUID),
		AttestationFormat: object.Format,
		Transports:        answer.Transports,
		Discoverable:      answer.Discoverable,
	}
	if r.Policy != nil {
		if err := r.Policy.apply(reg, signed, &c); err != nil {
			return store.Credential{}, err
		}
		if r.RequireVerification && !c.UserVerified {
			return store.Credential{}, refuseByPolicy("A U2F key cannot prove that it verified its user.")
		}
	}
	return c, nil
}

func (r *Registrar) parse(rawAuthData []byte, client *ClientData, conditional bool) (*candidate, error) {
	data, err := r.Party.parseAuthData(rawAuthData, needs{presence: !conditional, verification: r.RequireVerification})
	if err != nil {
		return nil, err
	}
	if len(data.AttData.CredentialID) == 0 {
		return nil, refuse("credentialId", "The authenticator data has no credential id.")
	}
	data.AttData.CredentialPublicKey = withWholeCoordinates(data.AttData.CredentialPublicKey)
	key, err := parseKey(data.AttData.CredentialPublicKey)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(r.Algorithms, key.alg) {
		return nil, refuse("algorithm", "The key's algorithm, %d, is not among the pubKeyCredParams, %v.", key.alg, r.Algorithms)
	}
	return &candidate{client: client, rawAuthData: rawAuthData, authData: data, key: key}, nil
}

// isFormatName applies WebAuthn's rule for attestation format identifiers.
func isFormatName(name string) bool {
	for _, c := range []byte(name) {
		if c <= ' ' || c > '~' || c == '"' || c == '\\' {
			return false
		}
	}
	return name != "" && len(name) <= 32
}
