package ceremony

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
)

// ClientData is what the browser or the app vouches for. Members that no check
// needs are not decoded, because old browsers disagree on their types.
type ClientData struct {
	Type        string `json:"type"`
	Challenge   string `json:"challenge"`
	Origin      string `json:"origin"`
	CrossOrigin bool   `json:"crossOrigin"`
	TopOrigin   string `json:"topOrigin"`

	hash [32]byte
}

// ParseClientData decodes a clientDataJSON.
func ParseClientData(raw []byte) (*ClientData, error) {
	c := &ClientData{hash: sha256.Sum256(raw)}
	if json.Unmarshal(bytes.TrimPrefix(raw, []byte("\ufeff")), c) != nil || c.Challenge == "" {
		return nil, refuse("clientData", "The client data is not JSON with a type, a challenge and an origin. Send the browser's clientDataJSON unchanged.")
	}
	c.Challenge = strings.TrimRight(c.Challenge, "=") // apps that write their own client data may pad it
	return c, nil
}

// Undecoded reports whether the client seems to have given the browser the challenge's text, and not the
// bytes that the text stands for.
func (c *ClientData) Undecoded() bool {
	signed, err := base64.RawURLEncoding.DecodeString(c.Challenge)
	return err == nil && LooksEncoded(signed)
}

func (p *Party) checkClientData(c *ClientData, wantType string) error {
	switch {
	case c.Type != wantType:
		return refuse("type", "The client data's type is %s, and must be %q.", Quote(c.Type), wantType)
	case !slices.Contains(p.Origins, c.Origin):
		return refuse("origin", "The ceremony ran at the origin %s, which is not in RelyingParty.Origins.", Quote(c.Origin))
	case c.TopOrigin != "" && !slices.Contains(p.TopOrigins, c.TopOrigin):
		return refuse("topOrigin", "The ceremony ran in a frame on %s, which is not in RelyingParty.TopOrigins.", Quote(c.TopOrigin))
	case c.TopOrigin != "" && !c.CrossOrigin:
		return refuse("topOrigin", "The client data has a topOrigin but is not marked crossOrigin.")
	case c.CrossOrigin && len(p.TopOrigins) == 0: // older browsers do not say on which page
		return refuse("topOrigin", "The ceremony ran in a cross-origin frame, and RelyingParty.TopOrigins is empty.")
	}
	return nil
}
