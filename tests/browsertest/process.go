package browsertest

import (
	"context"
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

// unusedFeatures cost CPU time in every window or at every page. Most of it goes into
// the address bar and its menus, which Chromium draws as web pages even when headless.
const unusedFeatures = "Translate,InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup," +
	"PreloadTopChromeWebUI,SpareRendererForSitePerProcess"

// InsecureHost is a name that the browser resolves to the loopback address. Unlike localhost,
// it is no secure context over HTTP.
const InsecureHost = "nas.test"

// shared returns the one Chromium of a package whose TestMain calls Main.
var shared func() (context.Context, error)

// Main runs a package's tests with one Chromium for all of them. Without it each test
// starts its own, which takes longer than most tests do.
func Main(m *testing.M) {
	stop := func() {}
	shared = sync.OnceValues(func() (ctx context.Context, err error) {
		ctx, stop, err = start()
		return ctx, err
	})
	m.Run()
	stop()
}

// process returns a Chromium that runs at least until the test ends.
func process(t *testing.T) context.Context {
	t.Helper()
	if executable() == "" {
		testenv.Missing(t, "install Chromium, or set PASSKEYS_TEST_CHROMIUM to its path")
	}
	if shared != nil {
		ctx, err := shared()
		require.NoError(t, err)
		return ctx
	}
	ctx, stop, err := start()
	t.Cleanup(stop)
	require.NoError(t, err)
	return ctx
}

func start() (ctx context.Context, stop func(), err error) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(executable()), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-features", unusedFeatures),
		chromedp.Flag("enable-bfcache", true), // the headless shell has no back-forward cache otherwise
		chromedp.Flag("host-resolver-rules", "MAP "+InsecureHost+" 127.0.0.1"), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WindowSize(900, 900), chromedp.StartTimeout(2*patience))
	ctx, kill := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	return ctx, func() { closeTab(); kill() }, chromedp.Do(ctx)
}

// executable prefers the headless shell. It is the same engine without a browser window around
// it, and the tests take a third less time there.
func executable() string {
	for _, name := range []string{os.Getenv("PASSKEYS_TEST_CHROMIUM"), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}
