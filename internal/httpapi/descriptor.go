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

// Describe names the credentials. The result is never nil. With transports, each has that
// member even if it is empty, because Flutter's passkeys package fails without it.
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

// reach returns the ways to reach c. A synced passkey may be on this device or on a
// phone, wherever it was made. No transports at all stands for every way.
func reach(c store.Credential) []string {
	ways := append([]string{}, c.Transports...)
	for _, way := range []string{"internal", "hybrid"} {
		if c.BackupEligible && len(ways) > 0 && !slices.Contains(ways, way) {
			ways = append(ways, way)
		}
	}
	return ways
}
