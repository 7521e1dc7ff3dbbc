package httpapi

import (
	"encoding/base64"

	"github.com/passkeys/passkeys/store"
)

// A Descriptor names a credential in a ceremony's options.
type Descriptor struct {
	Type       string   `json:"type"`
	ID         string   `json:"id"`
	Transports []string `json:"transports,omitempty"`
}

// Describe names the credentials. The result is never nil.
func Describe(credentials []store.Credential, withTransports bool) []Descriptor {
	all := make([]Descriptor, len(credentials))
	for i, c := range credentials {
		all[i] = Descriptor{Type: "public-key", ID: base64.RawURLEncoding.EncodeToString(c.CredentialID)}
		if withTransports {
			all[i].Transports = c.Transports
		}
	}
	return all
}
