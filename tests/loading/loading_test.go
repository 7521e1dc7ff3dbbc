// Package loading_test measures how soon a sign-in page's script is ready on a slow link.
// docs/performance.md has the method and the results.
package loading_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/tests/testenv"
)

const (
	latencyMS      = 150
	bytesPerSecond = 1_600_000 / 8
)

// Deferred scripts and modules run in order, so the last one runs once the library has.
const page = `<!doctype html><html lang="en"><link rel="icon" href="data:,">%s<body>%s<p>or</p><form><input></form>
<script>const before = document.forms[0].offsetTop;</script>
<script type="module">globalThis.result = { Jump: document.forms[0].offsetTop - before, Ready: performance.now() };</script>`

// outcome fails unless the library really ran. Chromium counts 300 bytes for a response's headers.
const outcome = `(async () => {
	while (!globalThis.result) await new Promise((resolve) => setTimeout(resolve, 10));
	if (!globalThis.SimpleWebAuthnBrowser && !document.querySelector("passkey-signin").shadowRoot.querySelector("button")) throw new Error("no button");
	return JSON.stringify({ ...result, Bytes: performance.getEntriesByType("resource").reduce((sum, entry) => sum + entry.transferSize, 0) });
})()`

type variant struct{ name, head, button string }

type visit struct{ Requests, Bytes, Ready, Jump float64 }

// BenchmarkLoading takes turns through the variants in each iteration, and logs the medians.
func BenchmarkLoading(b *testing.B) {
	files, err := ui.New(ui.Config{})
	require.NoError(b, err)
	module := func(src string) string { return `<script type="module" src="` + src + `"></script>` }
	const element = `<passkey-signin></passkey-signin>`
	const room = `<style>passkey-signin:not(:defined, [hidden]) { display: block; min-height: 2.75rem; }</style>`
	variants := []variant{
		{"SimpleWebAuthn", `<script defer src="/simplewebauthn.js"></script>`, `<button>Sign in with a passkey</button>`},
		{"plain", room + module("/passkeys/ui/passkeys.js"), element},
		{"ScriptURL", room + module(files.ScriptURL()), element},
		{"sources", module("/sources/passkeys.js"), element},
	}

	mux := http.NewServeMux()
	files.Mount(mux)
	mux.Handle("/simplewebauthn.js", simpleWebAuthn(b))
	mux.Handle("/sources/", http.StripPrefix("/sources", http.FileServer(http.Dir("../../myaccount/ui/assets"))))
	for _, v := range variants {
		mux.HandleFunc("/page/"+v.name, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, page, v.head, v.button) })
	}
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".js") {
			requests.Add(1)
		}
		w.Header().Set("Cache-Control", "no-cache")
		mux.ServeHTTP(w, r)
	}))
	defer server.Close()

	browser := startChromium(b)
	first, repeat := map[string][]visit{}, map[string][]visit{}
	for b.Loop() {
		for _, v := range variants {
			window, closeWindow := slowWindow(browser, b)
			for i, visits := range []map[string][]visit{first, repeat} {
				// Going to the very same address again would count as a reload.
				seen := open(window, b, fmt.Sprintf("%s/page/%s?visit=%d", server.URL, v.name, i))
				seen.Requests = float64(requests.Swap(0))
				visits[v.name] = append(visits[v.name], seen)
			}
			closeWindow()
		}
	}

	rival := medians(first["SimpleWebAuthn"]).Ready
	for _, v := range variants {
		one, two := medians(first[v.name]), medians(repeat[v.name])
		b.Logf("%-14s first: %2.0f requests, %5.1f kB, %4.0f ms, ratio %.2f, jump %2.0f px; repeat: %2.0f requests, %4.0f ms",
			v.name, one.Requests, one.Bytes/1000, one.Ready, one.Ready/rival, one.Jump, two.Requests, two.Ready)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(medians(first["plain"]).Ready/rival, "ratio")
}

// simpleWebAuthn serves that library's browser bundle, compressed as ours is.
func simpleWebAuthn(b *testing.B) http.HandlerFunc {
	b.Helper()
	script, err := os.ReadFile("node_modules/@simplewebauthn/browser/dist/bundle/index.umd.min.js")
	if err != nil {
		testenv.Missing(b, "run: npm ci --prefix tests/loading")
	}
	var packed bytes.Buffer
	packer, err := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	require.NoError(b, err)
	_, err = packer.Write(script)
	require.NoError(b, cmp.Or(err, packer.Close()))
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "index.js", time.Time{}, bytes.NewReader(packed.Bytes()))
	}
}

func startChromium(b *testing.B) context.Context {
	b.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.StartTimeout(time.Minute))
	if path := os.Getenv("PASSKEYS_TEST_CHROMIUM"); path != "" {
		options = append(options, chromedp.ExecPath(path))
	}
	ctx, kill := chromedp.NewExecAllocator(context.Background(), options...)
	b.Cleanup(kill)
	ctx, closeTab := chromedp.NewContext(ctx)
	b.Cleanup(closeTab)
	if err := chromedp.Do(ctx); err != nil {
		testenv.Missing(b, "install Chromium, or set PASSKEYS_TEST_CHROMIUM to its path: "+err.Error())
	}
	return ctx
}

// slowWindow opens a window with an empty cache, on the slow link.
func slowWindow(browser context.Context, b *testing.B) (context.Context, context.CancelFunc) {
	b.Helper()
	window, closeWindow := chromedp.NewContext(browser, chromedp.WithNewBrowserContext())
	require.NoError(b, chromedp.Do(window))
	_, err := chromedp.Call(window, network.Enable, network.EnableParams{})
	require.NoError(b, err)
	_, err = chromedp.Call(window, network.EmulateNetworkConditionsByRule, network.EmulateNetworkConditionsByRuleParams{
		MatchedNetworkConditions: []*network.Conditions{{Latency: latencyMS, DownloadThroughput: bytesPerSecond, UploadThroughput: bytesPerSecond}},
	})
	require.NoError(b, err)
	return window, closeWindow
}

func open(window context.Context, b *testing.B, url string) (seen visit) {
	b.Helper()
	ctx, cancel := context.WithTimeout(window, time.Minute)
	defer cancel()
	require.NoError(b, chromedp.Do(ctx, chromedp.Navigate(url)), url)
	result, err := chromedp.Run(ctx, chromedp.Evaluate[string](outcome, chromedp.EvalAwaitPromise))
	require.NoError(b, err)
	require.NoError(b, json.Unmarshal([]byte(result), &seen))
	return seen
}

func medians(visits []visit) visit {
	median := func(field func(visit) float64) float64 {
		var values []float64
		for _, v := range visits {
			values = append(values, field(v))
		}
		slices.Sort(values)
		return values[len(values)/2]
	}
	return visit{
		Requests: median(func(v visit) float64 { return v.Requests }),
		Bytes:    median(func(v visit) float64 { return v.Bytes }),
		Ready:    median(func(v visit) float64 { return v.Ready }),
		Jump:     median(func(v visit) float64 { return v.Jump }),
	}
}
