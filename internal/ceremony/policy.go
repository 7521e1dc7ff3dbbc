package ceremony

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	"github.com/passkeys/passkeys/store"
)

// A Policy says which authenticators may enroll.
type Policy struct {
	roots, intermediates []*x509.Certificate
	aaguids              []store.AAGUID
	deviceBoundOnly      bool
}

// NewPolicy checks the fields of a myaccount.AttestationPolicy.
func NewPolicy(roots, intermediates []*x509.Certificate, aaguids []string, deviceBoundOnly bool) (*Policy, error) {
	unparsed := func(cert *x509.Certificate) bool { return cert == nil || cert.Raw == nil }
	if slices.ContainsFunc(intermediates, unparsed) {
		return nil, errors.New("Config.AttestationPolicy.Intermediates must hold certificates from x509.ParseCertificate")
	}
	if len(roots) == 0 || slices.ContainsFunc(roots, unparsed) {
		return nil, errors.New("Config.AttestationPolicy.Roots must hold your makers' root certificates, from x509.ParseCertificate; " +
			"without them a client can claim to be anything")
	}
	p := &Policy{roots: slices.Clone(roots), intermediates: slices.Clone(intermediates), deviceBoundOnly: deviceBoundOnly}
	for _, text := range aaguids {
		var id store.AAGUID
		raw, err := hex.DecodeString(strings.ReplaceAll(text, "-", ""))
		if copy(id[:], raw); err != nil || len(raw) != len(id) || id == (store.AAGUID{}) {
			return nil, fmt.Errorf(`Config.AttestationPolicy.AAGUIDs holds %q; use a model's id, such as "2fc0579f-8113-47ea-b116-bb5a8db9202a"`, text)
		}
		p.aaguids = append(p.aaguids, id)
	}
	return p, nil
}

func refuseByPolicy(reason string) error {
	return refuse("attestation policy", "%s Use a security key or device that this site approves.", reason)
}

// apply marks c as attested if one of the signed statements satisfies the policy.
func (p *Policy) apply(reg *candidate, signed []statement, c *store.Credential) error {
	err := refuseByPolicy("The authenticator did not prove its make. If the browser asks to share the make and model, allow it.")
	for _, s := range signed {
		if err = p.check(reg, s, c); err != nil {
			continue
		}
		if s.Format == "fido-u2f" { // its signature covers neither the AAGUID nor the flags
			c.AAGUID, c.UserVerified, c.BackupEligible, c.BackupState = store.AAGUID{}, false, false, false
		}
		c.Attested, c.DeviceBoundOnly = true, p.deviceBoundOnly
		return nil
	}
	return err
}

func (p *Policy) check(reg *candidate, s statement, c *store.Credential) error {
	chain := p.trustedChain(s)
	switch {
	case chain == nil:
		return refuseByPolicy("The authenticator's certificate has expired or is not from a trusted maker.")
	case madeForAnotherFormat(chain[0], s.Format) || !reg.conforms(s, chain):
		return refuseByPolicy("The authenticator's " + s.Format + " attestation could not be verified.")
	case len(p.aaguids) > 0 && !slices.Contains(p.aaguids, c.AAGUID):
		return refuseByPolicy("The authenticator's model, " + c.AAGUID.String() + ", is not on the list.")
	case len(p.aaguids) > 0 && (s.Format == "fido-u2f" || !namesModel(chain[0], c.AAGUID)):
		return refuseByPolicy("The authenticator's certificate does not confirm its model.")
	case p.deviceBoundOnly && c.BackupEligible:
		return refuseByPolicy("This passkey can be synced to other devices, and must be bound to one.")
	}
	return nil
}

// namesModel reports whether the maker's certificate holds the AAGUID. A signature
// over the authenticator data is not enough: a TPM or an Android keystore signs
// whatever software asks it to, and one root covers many models.
func namesModel(leaf *x509.Certificate, id store.AAGUID) bool {
	var named []byte
	_, err := asn1.Unmarshal(extension(leaf, 1, 3, 6, 1, 4, 1, 45724, 1, 1, 4), &named)
	return err == nil && bytes.Equal(named, id[:])
}

// conforms applies the rest of the format's rules, through go-webauthn.
func (reg *candidate) conforms(s statement, chain []*x509.Certificate) (ok bool) {
	switch s.Format {
	case "apple": // checkApple has already applied all of this format's rules
		return true
	case "android-safetynet": // deprecated, and go-webauthn would ask the system's verifier, which may go online
		return false
	}
	object := protocol.AttestationObject{Format: s.Format, RawAuthData: reg.rawAuthData, AuthData: reg.authData}
	if webauthncbor.Unmarshal(s.Statement, &object.AttStatement) != nil {
		return false
	}
	// go-webauthn verifies an Android chain again. It gets only the trusted chain, so that it
	// spends no time on forged certificates.
	x5c := make([]any, len(chain))
	for i, cert := range chain {
		x5c[i] = cert.Raw
	}
	object.AttStatement["x5c"] = x5c
	// TPM structures are decoded by reflection, which bad input can make panic.
	defer func() { ok = recover() == nil && ok }()
	return object.VerifyAttestation(reg.client.hash[:], nil, protocol.AttestationPolicy{}, protocol.SignaturePolicy{ECDSAEncoding: protocol.ECDSASignatureEncodingBER}) == nil
}
