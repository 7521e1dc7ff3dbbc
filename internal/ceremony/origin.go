package ceremony

import (
	"cmp"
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

// WebOrigin returns an origin from the app's settings as browsers spell it, and its host name.
// It returns an error that names field unless typed is a secure origin.
func WebOrigin(field, typed string) (origin, host string, err error) {
	u, err := url.Parse(typed)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		return "", "", fmt.Errorf(`%s holds %q; write an origin with its scheme, such as "https://app.example"`, field, typed)
	}
	_, notAnAddress := netip.ParseAddr(u.Hostname())
	_, badPort := strconv.ParseUint(cmp.Or(u.Port(), "0"), 10, 16)
	var fix string
	switch {
	case notAnAddress != nil && (protocol.ValidateRPID(u.Hostname()) != nil || strings.Contains(u.Host, "*")):
		fix = "name each host in full, in ASCII (punycode) and with no wildcard"
	case !IsSecure(u):
		fix = "use https, since WebAuthn allows http only on localhost"
	case u.Path != "" && u.Path != "/":
		fix = "an origin has no path; if your app is served under one, give it as the root package's Config.BasePath"
	case u.User != nil || badPort != nil || strings.ContainsAny(typed, "?#"):
		fix = "an origin has only a scheme, a host and perhaps a port up to 65535"
	default:
		return Origin(u), strings.ToLower(u.Hostname()), nil
	}
	return "", "", fmt.Errorf("%s holds %q; %s", field, typed, fix)
}

// WebOrigins is like [WebOrigin], for a list.
func WebOrigins(field string, typed []string) (origins []string, err error) {
	origins = make([]string, len(typed))
	for i := range typed {
		if origins[i], _, err = WebOrigin(field, typed[i]); err != nil {
			return nil, err
		}
	}
	return origins, nil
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

func under(host, domain string) bool {
	return strings.HasSuffix("."+strings.ToLower(host), "."+domain)
}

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

// appOrigin returns typed without a last slash. Its case stays, because the scheme's maker decides
// what that means.
func appOrigin(typed string) (string, error) {
	origin := strings.TrimSuffix(typed, "/")
	if u, err := url.Parse(origin); err != nil || u.Hostname() == "" || origin != u.Scheme+"://"+u.Host || strings.Contains(origin, "*") {
		return "", fmt.Errorf(`Config.RelyingParty.Origins holds %q; write an app's origin exactly, with no wildcard or path, such as "capacitor://localhost"`, typed)
	}
	return origin, nil
}

// isWebView reports whether a web origin must belong to an app's web view, as Capacitor's
// https://localhost does on Android. A real page at that origin could not use the RP ID.
func isWebView(origin, host, rpID string) bool {
	return under(host, "localhost") && strings.HasSuffix(origin, host) && !under(host, rpID)
}
