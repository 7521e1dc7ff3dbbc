// Package aaguid names authenticators, for display only.
package aaguid

import (
	"slices"

	"github.com/passkeys/passkeys/store"
)

// Name returns the make and model of c's authenticator or, if that is unknown,
// the kind of thing that its transports suggest.
func Name(c *store.Credential) string {
	has := func(transport string) bool { return slices.Contains(c.Transports, transport) }
	switch {
	case c.BackupEligible:
		return "Synced passkey"
	case has("internal"):
		return "Built-in authenticator"
	case has("hybrid"), has("cable"):
		return "Phone or tablet"
	case has("smart-card"):
		return "Smart card"
	case has("usb"), has("nfc"), has("ble"), c.AttestationFormat == "fido-u2f":
		return "Security key"
	}
	return "Passkey"
}
