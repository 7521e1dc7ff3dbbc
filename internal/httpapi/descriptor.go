package httpapi

import (
	"encoding/base64"
	"slices"

	"github.com/passkeys/passkeys/store"
)

// A Descriptor names a credential in a ceremony's options.
type Descriptor struct {
	Type       string   `json:"type"`
	ID         string   `json:"id"`
	Transports []string `json:"transports,omitzero"`
}

// Describe returns a Descriptor for each credential, and never nil. If withTransports is
// set, each has the member "transports" even if it is empty, because Flutter's passkeys
// package fails without it.
func Describe(credentials []store.Credential, withTransports bool) []Descriptor {
	all := make([]Descriptor, len(credentials))
	for i, c := range credentials {
		all[i] = Descriptor{Type: "public-key", ID: base64.RawURLEncoding.EncodeToString(c.CredentialID)}
		if withTransports {
			all[i].Transports = reach(c)
		}
	}
	return all
}

// reach returns the transports by which a browser may reach c. A synced passkey may now be
// on this device or on a phone, wherever it was made, so it gets both of those. An empty
// list is left empty, because it already allows every transport.
func reach(c store.Credential) []string {
	ways := append([]string{}, c.Transports...)
	for _, way := range []string{"internal", "hybrid"} {
		if c.BackupEligible && len(ways) > 0 && !slices.Contains(ways, way) {
			ways = append(ways, way)
		}
	}
	return ways
}
