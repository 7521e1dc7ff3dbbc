package firefox_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

// preferences are added to those that Marionette sets for automation. The verb is a proxy's port.
const preferences = `
// Marionette picks a free port on loopback, and writes it into the profile.
user_pref("marionette.port", 0);

// Virtual authenticators take the place of USB keys.
user_pref("security.webauth.webauthn_enable_softtoken", true);
user_pref("security.webauth.webauthn_enable_usbtoken", false);

// Firefox does nothing on the network by itself.
user_pref("app.normandy.enabled", false);
user_pref("browser.newtabpage.enabled", false);
user_pref("browser.region.network.url", "");
user_pref("browser.startup.page", 0);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("dom.push.connection.enabled", false);
user_pref("extensions.getAddons.cache.enabled", false);
user_pref("extensions.systemAddon.update.enabled", false);
user_pref("extensions.update.enabled", false);
user_pref("media.gmp-manager.updateEnabled", false);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("network.dns.disablePrefetch", true);
user_pref("network.trr.mode", 5);
user_pref("services.settings.server", "data:,#remote-settings-dummy/v1");

// Whatever a later version adds goes to a proxy that refuses it. Requests for localhost use no proxy.
user_pref("network.proxy.type", 1);
user_pref("network.proxy.http", "127.0.0.1");
user_pref("network.proxy.http_port", %[1]s);
user_pref("network.proxy.ssl", "127.0.0.1");
user_pref("network.proxy.ssl_port", %[1]s);
user_pref("network.proxy.allow_bypass", false);
user_pref("network.proxy.failover_direct", false);
`

func executable(t *testing.T) string {
	t.Helper()
	names := []string{"firefox-esr", "firefox"}
	if name := os.Getenv("PASSKEYS_TEST_FIREFOX"); name != "" {
		names = []string{name}
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Missing(t, fmt.Sprintf("found none of %q: install Firefox, or set PASSKEYS_TEST_FIREFOX to its path", names))
	return ""
}

// refusingProxy returns the port of a proxy that forwards nothing.
func refusingProxy(t *testing.T) string {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Logf("refused Firefox's request for %s", r.Host)
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(proxy.Close)
	_, port, err := net.SplitHostPort(proxy.Listener.Addr().String())
	require.NoError(t, err)
	return port
}

// start runs a headless Firefox with a new profile until the test ends, and connects to its Marionette server.
func start(t *testing.T) net.Conn {
	t.Helper()
	program, profile := executable(t), t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(profile, "user.js"), fmt.Appendf(nil, preferences, refusingProxy(t)), 0o600))

	firefox := exec.CommandContext(t.Context(), program, "--headless", "--marionette", "--no-remote", "--profile", profile)
	// Without the second variable, a release build ignores services.settings.server.
	firefox.Env = append(os.Environ(), "HOME="+profile, "MOZ_DISABLE_NONLOCAL_CONNECTIONS=1", "MOZ_CRASHREPORTER_DISABLE=1")
	// Firefox's children inherit its output, so Wait also waits for them to leave the profile.
	var output strings.Builder
	firefox.Stdout, firefox.Stderr, firefox.WaitDelay = &output, &output, patience
	require.NoError(t, firefox.Start())
	t.Cleanup(func() {
		_ = firefox.Wait() // the test's context has killed it
		if t.Failed() {
			t.Logf("Firefox wrote:\n%s", &output)
		}
	})

	var port []byte
	require.Eventually(t, func() bool {
		port, _ = os.ReadFile(filepath.Join(profile, "MarionetteActivePort"))
		return len(port) > 0
	}, 2*patience, 50*time.Millisecond, "Firefox did not start")
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", "127.0.0.1:"+string(port))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}
