package ceremony

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
)

// AndroidOriginPrefix starts the origin of an Android app.
const AndroidOriginPrefix = "android:apk-key-hash:"

// CheckWebOrigin returns the origin's host name. It returns an error that names field
// unless the origin is secure and spelled as browsers spell it.
func CheckWebOrigin(field, origin string) (host string, err error) {
	u, err := url.Parse(origin)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		return "", fmt.Errorf(`%s holds %q; write an origin with its scheme, such as "https://app.example"`, field, origin)
	}
	host = u.Hostname()
	if _, err := netip.ParseAddr(host); err != nil && (protocol.ValidateRPID(host) != nil || strings.Contains(host, "*")) {
		return "", fmt.Errorf("%s holds %q; name each host in full, in ASCII (punycode) and with no wildcard", field, origin)
	}
	if want := Origin(u); origin != want {
		return "", fmt.Errorf("%s holds %q; browsers spell it %q", field, origin, want)
	}
	if !IsSecure(u) {
		return "", fmt.Errorf("%s holds %q; use https, since WebAuthn allows http only on localhost", field, origin)
	}
	return host, nil
}

// Origin returns u's origin as browsers spell it.
func Origin(u *url.URL) string {
	origin := u.Scheme + "://" + strings.ToLower(strings.TrimSuffix(u.Host, ":"+u.Port()))
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if err != nil || u.Scheme == "https" && port == 443 || u.Scheme == "http" && port == 80 {
		return origin
	}
	return origin + ":" + strconv.FormatUint(port, 10)
}

// IsSecure reports whether u is reached over TLS, or without leaving the machine.
func IsSecure(u *url.URL) bool {
	host := u.Hostname()
	return u.Scheme == "https" && host != "" || u.Scheme == "http" && (under(host, "localhost") || isLoopbackAddress(host))
}

func under(host, domain string) bool { return host == domain || strings.HasSuffix(host, "."+domain) }

func isLoopbackAddress(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback()
}

// hasAppScheme reports whether origin is meant as that of an app's web view or a
// browser extension, whose schemes are for their makers to choose.
func hasAppScheme(origin string) bool {
	scheme, _, ok := strings.Cut(strings.ToLower(origin), "://")
	web := strings.HasPrefix(scheme, "ht") // also when misspelled
	return ok && !web && !slices.Contains([]string{"", "about", "blob", "content", "data", "file", "ftp", "javascript", "ws", "wss"}, scheme)
}

func checkAppOrigin(origin string) error {
	if u, err := url.Parse(origin); err != nil || u.Hostname() == "" || origin != u.Scheme+"://"+u.Host || strings.Contains(origin, "*") {
		return fmt.Errorf(`Config.RelyingParty.Origins holds %q; write an app's origin exactly, with no wildcard or path, such as "capacitor://localhost"`, origin)
	}
	return nil
}

// isWebView reports whether a web origin must belong to an app's web view, as Capacitor's
// https://localhost does on Android. A real page at that origin could not use the RP ID.
func isWebView(origin, host, rpID string) bool {
	return under(host, "localhost") && strings.HasSuffix(origin, host) && !under(host, rpID)
}
