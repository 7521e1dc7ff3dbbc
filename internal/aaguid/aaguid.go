// Package aaguid names authenticators, for display only.
package aaguid

import (
	"slices"
	"strings"

	"github.com/passkeys/passkeys/store"
)

//go:generate go run ./gen

type model struct{ id, name string }

// Name returns the make and model of c's authenticator or, if that is unknown,
// the kind of thing that its transports suggest.
func Name(c *store.Credential) string {
	byID := func(m model, id string) int { return strings.Compare(m.id, id) }
	if i, known := slices.BinarySearchFunc(models[:], c.AAGUID.String(), byID); known {
		return models[i].name
	}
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
