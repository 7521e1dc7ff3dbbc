package ceremony

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/passkeys/passkeys/store"
)

// A key that was enrolled through the old U2F API is bound to an AppID, which is a URL, and
// not to an RP ID. A browser uses it only if the options name that URL in an extension.

func checkAppID(rp RelyingParty) error {
	if rp.AppID == "" {
		return nil
	}
	u, err := url.Parse(rp.AppID)
	if err != nil || !IsSecure(u) || u.User != nil || strings.TrimSpace(rp.AppID) != rp.AppID {
		return fmt.Errorf(`Config.RelyingParty.AppID is %q; give the URL exactly as your U2F code did, such as "https://%s"`, rp.AppID, rp.ID)
	}
	// Browsers compare whole registrable domains. Without their list of suffixes, this catches
	// only the plain mistakes.
	labels := strings.Split(rp.ID, ".")
	if !under(strings.ToLower(u.Hostname()), strings.Join(labels[max(0, len(labels)-2):], ".")) {
		return fmt.Errorf("Config.RelyingParty.AppID is %q, and browsers refuse one that is not on the same site as the RP ID, %q", rp.AppID, rp.ID)
	}
	return nil
}

// Imported reports whether other code enrolled c. Ours always records a format.
func Imported(c store.Credential) bool { return c.AttestationFormat == "" }

// AppIDFor returns the AppID for options that list these keys, or "" if they need none.
func (p *Party) AppIDFor(listed []store.Credential) string {
	if slices.ContainsFunc(listed, Imported) {
		return p.AppID
	}
	return ""
}
