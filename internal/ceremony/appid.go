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
	if !under(u.Hostname(), strings.Join(labels[max(0, len(labels)-2):], ".")) {
		return fmt.Errorf("Config.RelyingParty.AppID is %q, and browsers refuse one that is not on the same site as the RP ID, %q", rp.AppID, rp.ID)
	}
	return nil
}

// Imported reports whether other code enrolled c. Ours always records a format.
func Imported(c store.Credential) bool { return c.AttestationFormat == "" }

// AppIDFor returns the AppID for options that list these keys, or "" if they need none. It also
// returns "" for a page on another site, such as a related origin, where a browser would refuse
// the whole ceremony for it. A pageOrigin that is not among Origins says nothing about the page,
// because a native app sends none and a proxy may have rewritten it.
func (p *Party) AppIDFor(listed []store.Credential, pageOrigin string) string {
	if p.AppID == "" || !slices.ContainsFunc(listed, Imported) {
		return ""
	}
	if page, err := url.Parse(pageOrigin); err == nil && slices.Contains(p.PageOrigins(), pageOrigin) && !under(page.Hostname(), siteOf(p.ID)) {
		return ""
	}
	return p.AppID
}

// siteOf guesses the domain that host's owner registered. Browsers know it from a list of public
// suffixes, which is too large a dependency for this use. The guess is the last two labels, or
// three if those two look like "co.uk".
func siteOf(host string) string {
	labels := strings.Split(host, ".")
	n := len(labels)
	if n > 2 && len(labels[n-1]) == 2 && slices.Contains([]string{"ac", "co", "com", "edu", "go", "gov", "ne", "net", "or", "org"}, labels[n-2]) {
		return strings.Join(labels[n-3:], ".")
	}
	return strings.Join(labels[max(0, n-2):], ".")
}
