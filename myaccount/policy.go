package myaccount

import (
	"crypto/x509"
	"errors"

	"github.com/passkeys/passkeys/internal/ceremony"
)

// An AttestationPolicy admits only authenticators that prove who made them. The proof,
// called attestation, is a signature under a certificate from the maker. A passkey enrolls,
// and is recorded as attested, only if that signature verifies and the certificate chains
// to one of Roots, with every certificate in date. Most synced passkeys carry no
// attestation, so a policy shuts them out.
//
// No network request is made, so revocation is not checked: to withdraw a model,
// take it out of the policy and delete its passkeys.
type AttestationPolicy struct {
	// Roots are the certificates of the makers that you trust. Required.
	Roots []*x509.Certificate

	// Intermediates complete the chains of devices that leave some out. They are not
	// trusted by themselves: each must chain to one of Roots. Default: none.
	Intermediates []*x509.Certificate

	// AAGUIDs lists the allowed models, as in "2fc0579f-8113-47ea-b116-bb5a8db9202a".
	// The attestation certificate must itself name the model. Default: any model.
	AAGUIDs []string

	// DeviceBoundOnly refuses passkeys that can be synced to other devices. A passkey that
	// was enrolled under this rule is also refused at sign-in if it later reports that it can
	// be synced. Default: off.
	DeviceBoundOnly bool
}

// policy returns the checked AttestationPolicy, or nil if there is none.
func (c *Config) policy() (*ceremony.Policy, error) {
	switch p := c.AttestationPolicy; {
	case p == nil:
		return nil, nil
	case c.Attestation == AttestationNone:
		return nil, errors.New("Config.AttestationPolicy would refuse everyone while Config.Attestation is AttestationNone; use AttestationDirect")
	case c.AllowConditionalCreate:
		return nil, errors.New("Config.AllowConditionalCreate makes passkeys with no attestation, which Config.AttestationPolicy refuses; turn it off")
	default:
		return ceremony.NewPolicy(p.Roots, p.Intermediates, p.AAGUIDs, p.DeviceBoundOnly)
	}
}
