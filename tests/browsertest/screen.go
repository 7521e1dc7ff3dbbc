package browsertest

import (
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"
)

// Screen sets the size of the window, and its colour scheme: "light" or "dark".
func (b *Browser) Screen(width, height int64, scheme string) {
	b.t.Helper()
	scale := 1.0
	if TakesScreenshots() {
		scale = 2 // sharper, and four times the work to draw
	}
	b.do(chromedp.EmulateViewport(width, height, chromedp.EmulateScale(scale)))
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
}

// TakesScreenshots reports whether Screenshot does anything.
func TakesScreenshots() bool { return os.Getenv("PASSKEYS_TEST_SCREENSHOTS") != "" }

// Screenshot saves name.png in the folder PASSKEYS_TEST_SCREENSHOTS, if that is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	if dir := os.Getenv("PASSKEYS_TEST_SCREENSHOTS"); dir != "" {
		png, err := run(b, chromedp.CaptureScreenshot())
		require.NoError(b.t, err)
		require.NoError(b.t, os.WriteFile(filepath.Join(dir, name+".png"), png, 0o600)) //nolint:gosec // The developer chose the folder.
	}
}
