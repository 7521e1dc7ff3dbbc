package ceremony

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"slices"
)

// trustedChain returns the statement's certificates as far as they are needed to
// reach a root, or nil if they reach none.
func (p *Policy) trustedChain(s statement) []*x509.Certificate {
	var chain, issuers []*x509.Certificate
	for _, der := range s.X5C {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return nil
		}
		chain = append(chain, cert)
		if issuers = namedBy(cert, p.roots); len(issuers) > 0 {
			break
		}
	}
	top := chain[len(chain)-1]
	if len(issuers) == 0 { // the device left some certificates out
		issuers = namedBy(top, p.intermediates)
	}

	// The signatures are first checked downwards from the policy's own certificates, so that
	// no key is used before it is vouched for. x509's Verify works upwards, and a forged
	// chain could make it check a hundred signatures.
	if !slices.ContainsFunc(issuers, func(issuer *x509.Certificate) bool { return issuer.Equal(top) || top.CheckSignatureFrom(issuer) == nil }) {
		return nil
	}
	for i := len(chain) - 1; i > 0; i-- {
		if chain[i-1].CheckSignatureFrom(chain[i]) != nil {
			return nil
		}
	}

	leaf := *chain[0]
	// crypto/x509 cannot read a TPM's subjectAltName, so the conforms method checks it
	// instead.
	if s.Format == "tpm" {
		leaf.UnhandledCriticalExtensions = slices.DeleteFunc(slices.Clone(leaf.UnhandledCriticalExtensions), asn1.ObjectIdentifier{2, 5, 29, 17}.Equal)
	}
	paths, _ := leaf.Verify(x509.VerifyOptions{ // an error leaves paths empty
		Roots: poolOf(p.roots), Intermediates: poolOf(slices.Concat(chain[1:], p.intermediates)), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny},
	})
	for _, path := range paths {
		if slices.ContainsFunc(path[1:], func(issuer *x509.Certificate) bool { return cannotVouch(issuer, s.Format) }) {
			continue
		}
		if s.Format == "android-key" { // go-webauthn verifies this chain again, and needs every certificate
			return path
		}
		return chain
	}
	return nil
}

// namedBy returns the candidates that cert is, or names as its issuer.
func namedBy(cert *x509.Certificate, candidates []*x509.Certificate) []*x509.Certificate {
	return slices.DeleteFunc(slices.Clone(candidates), func(c *x509.Certificate) bool {
		return !c.Equal(cert) && !bytes.Equal(c.RawSubject, cert.RawIssuer)
	})
}

func poolOf(certs []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, cert := range certs {
		pool.AddCert(cert)
	}
	return pool
}

// A key in an Android keystore, an Apple device or a TPM signs whatever software asks it
// to. The next three functions recognize the certificates of such keys.

func isAndroidKey(c *x509.Certificate) bool {
	return extension(c, 1, 3, 6, 1, 4, 1, 11129, 2, 1, 17) != nil
}
func isAppleKey(c *x509.Certificate) bool { return appleNonce(c) != nil }
func isTPMKey(c *x509.Certificate) bool {
	return slices.ContainsFunc(c.UnknownExtKeyUsage, asn1.ObjectIdentifier{2, 23, 133, 8, 3}.Equal)
}

// madeForAnotherFormat reports whether the client has relabelled a statement. The
// certificate of an Android, Apple or TPM key proves something only under the rules of its
// own format.
func madeForAnotherFormat(leaf *x509.Certificate, format string) bool {
	return format != "android-key" && isAndroidKey(leaf) || format != "apple" && isAppleKey(leaf) || format != "tpm" && isTPMKey(leaf)
}

// cannotVouch reports whether software could have made issuer sign the certificate
// below it. The authorities that certify TPMs carry a TPM's mark too, but unlike a
// TPM's own certificate they have a subject.
func cannotVouch(issuer *x509.Certificate, format string) bool {
	return isAndroidKey(issuer) || isAppleKey(issuer) || isTPMKey(issuer) && (format != "tpm" || len(issuer.Subject.Names) == 0)
}
