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
	roots           []*x509.Certificate
	pool            *x509.CertPool
	aaguids         []store.AAGUID
	deviceBoundOnly bool
}

// NewPolicy checks the fields of a myaccount.AttestationPolicy.
func NewPolicy(roots []*x509.Certificate, aaguids []string, deviceBoundOnly bool) (*Policy, error) {
	if len(roots) == 0 || slices.ContainsFunc(roots, func(root *x509.Certificate) bool { return root == nil || root.Raw == nil }) {
		return nil, errors.New("Config.AttestationPolicy.Roots must hold your makers' root certificates, from x509.ParseCertificate; " +
			"without them a client can claim to be anything")
	}
	p := &Policy{roots: slices.Clone(roots), pool: x509.NewCertPool(), deviceBoundOnly: deviceBoundOnly}
	for _, root := range roots {
		p.pool.AddCert(root)
	}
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

// admit marks c as attested if one of the signed statements satisfies the policy.
func (p *Policy) admit(reg *registration, signed []statement, c *store.Credential) error {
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

func (p *Policy) check(reg *registration, s statement, c *store.Credential) error {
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

// madeForAnotherFormat reports whether the client has relabelled a statement. Keys
// in an Android keystore, an Apple device or a TPM sign for any software, so their
// certificates prove something only under their own format's rules.
func madeForAnotherFormat(leaf *x509.Certificate, format string) bool {
	return format != "android-key" && extension(leaf, 1, 3, 6, 1, 4, 1, 11129, 2, 1, 17) != nil ||
		format != "apple" && appleNonce(leaf) != nil ||
		format != "tpm" && slices.ContainsFunc(leaf.UnknownExtKeyUsage, asn1.ObjectIdentifier{2, 23, 133, 8, 3}.Equal)
}

// namesModel reports whether the maker's certificate holds the AAGUID. A signature
// over the authenticator data is not enough: a TPM or an Android keystore signs
// whatever software asks it to, and one root covers many models.
func namesModel(leaf *x509.Certificate, id store.AAGUID) bool {
	var named []byte
	_, err := asn1.Unmarshal(extension(leaf, 1, 3, 6, 1, 4, 1, 45724, 1, 1, 4), &named)
	return err == nil && bytes.Equal(named, id[:])
}

// trustedChain returns the statement's certificates as far as a root, or nil.
func (p *Policy) trustedChain(s statement) []*x509.Certificate {
	var chain []*x509.Certificate
	var issuers []*x509.Certificate // the roots that the chain's last certificate is, or names
	for _, der := range s.X5C {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return nil
		}
		chain = append(chain, cert)
		issuers = slices.DeleteFunc(slices.Clone(p.roots), func(root *x509.Certificate) bool {
			return !root.Equal(cert) && !bytes.Equal(root.RawSubject, cert.RawIssuer)
		})
		if len(issuers) > 0 {
			break
		}
	}

	// Going down from the root means that no key is used before it is vouched for.
	// Verify goes up, and a forged chain can make it check a hundred signatures.
	top := chain[len(chain)-1]
	if !slices.ContainsFunc(issuers, func(root *x509.Certificate) bool { return root.Equal(top) || top.CheckSignatureFrom(root) == nil }) {
		return nil
	}
	intermediates := x509.NewCertPool()
	for i := len(chain) - 1; i > 0; i-- {
		if chain[i-1].CheckSignatureFrom(chain[i]) != nil {
			return nil
		}
		intermediates.AddCert(chain[i])
	}

	leaf := *chain[0]
	if s.Format == "tpm" { // crypto/x509 cannot read a TPM's subjectAltName; conforms does
		leaf.UnhandledCriticalExtensions = slices.DeleteFunc(slices.Clone(leaf.UnhandledCriticalExtensions), asn1.ObjectIdentifier{2, 5, 29, 17}.Equal)
	}
	if _, err := leaf.Verify(x509.VerifyOptions{Roots: p.pool, Intermediates: intermediates, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}); err != nil {
		return nil
	}
	return chain
}

// conforms applies the rest of the format's rules, through go-webauthn.
func (reg *registration) conforms(s statement, chain []*x509.Certificate) (ok bool) {
	switch s.Format {
	case "apple": // checkApple is the whole procedure
		return true
	case "android-safetynet": // deprecated, and go-webauthn would ask the system's verifier, which may go online
		return false
	}
	object := protocol.AttestationObject{Format: s.Format, RawAuthData: reg.rawAuthData, AuthData: reg.authData}
	if webauthncbor.Unmarshal(s.Statement, &object.AttStatement) != nil {
		return false
	}
	// go-webauthn builds an Android chain again, and gets no forged certificates to try.
	x5c := make([]any, len(chain))
	for i, cert := range chain {
		x5c[i] = cert.Raw
	}
	object.AttStatement["x5c"] = x5c
	// TPM structures are decoded by reflection, which bad input can make panic.
	defer func() { ok = recover() == nil && ok }()
	return object.VerifyAttestation(reg.client.hash[:], nil, protocol.AttestationPolicy{}, protocol.SignaturePolicy{}) == nil
}
