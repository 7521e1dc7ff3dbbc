package browsertest

import "github.com/chromedp/cdproto/emulation"

// Locale sets the browser's own language for dates and numbers, such as "fi_FI".
func (b *Browser) Locale(name string) {
	b.t.Helper()
	call(b, emulation.SetLocaleOverride, emulation.SetLocaleOverrideParams{Locale: name})
}
