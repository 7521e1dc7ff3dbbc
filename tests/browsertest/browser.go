// Package browsertest drives headless Chromium as a person would: by what is on
// the screen, with real clicks and keys, and with virtual authenticators.
package browsertest

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/security"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"
)

const patience = 30 * time.Second

// A Browser is one window, which shares nothing with another.
type Browser struct {
	t   *testing.T
	ctx context.Context
}

// helpers are in every page. They see through open shadow roots.
const helpers = `
	globalThis.violations = [];
	addEventListener("securitypolicyviolation", (e) => violations.push(e.violatedDirective + " " + e.blockedURI), true);
	addEventListener("error", (e) => violations.push(e.message));
	addEventListener("unhandledrejection", (e) => violations.push(String(e.reason)));
	globalThis.everything = (root = document) => [...root.querySelectorAll("*")].flatMap((e) => [e, ...(e.shadowRoot ? everything(e.shadowRoot) : [])]);
	globalThis.screenText = () => [document.body, ...everything().flatMap((e) => [...(e.shadowRoot?.children ?? [])])]
		.filter((e) => e.checkVisibility({ visibilityProperty: true })).map((e) => e.innerText).join("\n");
	globalThis.label = (e) => (e.getAttribute("aria-label") ?? e.labels?.[0]?.innerText ?? e.innerText).trim();
	globalThis.control = (name) => everything().find((e) => e.matches("a, button, input, summary") && e.checkVisibility({ visibilityProperty: true })
		&& e.getAttribute("aria-disabled") !== "true" && label(e) === name);
	addEventListener("click", (e) => {
		if (!e.isTrusted || !globalThis.aim) return;
		if (e.composedPath().includes(aim)) aim = null;
		else e.preventDefault(), e.stopImmediatePropagation();
	}, true);
	globalThis.focused = (e = document.activeElement) => e.shadowRoot?.activeElement ? focused(e.shadowRoot.activeElement) : e;`

// New opens a window with cookies, storage and authenticators of its own, or skips the
// test if there is no browser.
func New(t *testing.T) *Browser {
	t.Helper()
	ctx, closeWindow := chromedp.NewContext(process(t), chromedp.WithNewBrowserContext())
	t.Cleanup(closeWindow)
	require.NoError(t, chromedp.Do(ctx))

	b := &Browser{t, ctx}
	// Only one window has the real focus, and other tests have windows too.
	call(b, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	call(b, webauthn.Enable, webauthn.EnableParams{})
	b.OnEveryPage(helpers)
	t.Cleanup(b.checkPage)
	return b
}

func call[P, R any](b *Browser, command cdp.Command[P, R], params P) R {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Call(ctx, command, params)
	require.NoError(b.t, err)
	return result
}

func run[T any](b *Browser, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func (b *Browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	_, err := run(b, chromedp.Steps(steps...))
	require.NoError(b.t, err)
}

// OnEveryPage runs the script before those of each later page.
func (b *Browser) OnEveryPage(script string) {
	b.t.Helper()
	call(b, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: script})
}

// TrustAnyCertificate lets this window open the pages of an httptest.NewTLSServer.
func (b *Browser) TrustAnyCertificate() {
	b.t.Helper()
	call(b, security.SetIgnoreCertificateErrors, security.SetIgnoreCertificateErrorsParams{Ignore: true})
}

// Eval returns the value of a JavaScript expression, as JSON.
func (b *Browser) Eval(expression string) string {
	b.t.Helper()
	value, err := b.eval(expression)
	require.NoError(b.t, err, expression)
	return value
}

func (b *Browser) eval(expression string) (string, error) {
	return run(b, chromedp.Evaluate[string]("(async () => JSON.stringify((await ("+expression+")) ?? null))()", chromedp.EvalAwaitPromise))
}

// Until waits, across navigations, until the expression is truthy, and returns
// its value as JSON.
func (b *Browser) Until(expression string) string {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		value, err := b.eval(`document.readyState === "complete" && (` + expression + `) || null`)
		if err == nil && value != "null" {
			return value
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s\nlast error: %v\non the screen: %s", expression, err, b.Eval("screenText()"))
		}
	}
}

// checkPage fails the test if the page broke its security policy or threw.
func (b *Browser) checkPage() {
	b.t.Helper()
	if problems, err := b.eval("globalThis.violations ?? []"); err == nil { // it may be navigating
		require.Equal(b.t, "[]", problems)
	}
}

// Go opens a page.
func (b *Browser) Go(url string) {
	b.t.Helper()
	b.checkPage()
	b.do(chromedp.Navigate(url))
}

// Sees waits until the texts are on the screen.
func (b *Browser) Sees(texts ...string) {
	b.t.Helper()
	b.Until(quote(texts) + ".every((text) => screenText().includes(text))")
}

// SeesNo waits until the text is not on the screen.
func (b *Browser) SeesNo(text string) {
	b.t.Helper()
	b.Until("!screenText().includes(" + quote(text) + ")")
}

// Click clicks the first control with that accessible name. If the page moves under the
// pointer, that click is swallowed and another is made.
func (b *Browser) Click(name string) {
	b.t.Helper()
	for range 10 {
		var box struct{ X, Y, Width, Height float64 }
		found := b.Until(fmt.Sprintf(`(globalThis.aim = control(%s), aim?.scrollIntoView({ block: "nearest" }), aim?.getBoundingClientRect())`, quote(name)))
		require.NoError(b.t, json.Unmarshal([]byte(found), &box))
		b.checkPage()
		b.do(chromedp.MouseClickXY(box.X+box.Width/2, box.Y+box.Height/2))
		if missed, _ := b.eval("!!globalThis.aim"); missed != "true" { // an error means that the page has gone
			return
		}
	}
	b.t.Fatalf("no click reached %q", name)
}

// Type replaces the text of the field with that label.
func (b *Browser) Type(label, text string) {
	b.t.Helper()
	b.Click(label)
	b.Eval("focused().select()")
	b.Press("\b" + text)
}

// Press sends keys to whatever has the focus.
func (b *Browser) Press(keys ...string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(strings.Join(keys, "")))
}

func quote(v any) string {
	encoded, _ := json.Marshal(v) // strings always encode
	return string(encoded)
}
