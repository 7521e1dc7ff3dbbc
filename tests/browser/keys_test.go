package browser_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"
)

// newHostWithShortcuts shows the manager in a modal dialog, on a page that takes every
// letter as a shortcut unless it is typed in an input. The page notes each key in "heard".
func newHostWithShortcuts(t *testing.T) *host {
	t.Helper()
	h := newHost(t, keepsNone)
	h.enroll()
	h.show(`<dialog>` + manager + `</dialog>`)
	h.Eval(`(() => {
		globalThis.heard = [];
		for (const type of ["keydown", "keypress", "keyup"]) {
			document.addEventListener(type, (event) => {
				if (event.target.tagName === "INPUT") return;
				heard.push(type + " " + event.key);
				if (/^[a-z]$/.test(event.key)) event.preventDefault();
			});
		}
		document.querySelector("dialog").showModal();
	})()`)
	return h
}

func TestTypingANameSetsOffNoShortcut(t *testing.T) {
	t.Parallel()
	h := newHostWithShortcuts(t)
	h.Click("Rename Your device")
	h.Press("my work laptopx", kb.Backspace, kb.Home, kb.ArrowRight, kb.Enter)
	h.Sees("Passkey renamed.")
	require.Equal(t, "my work laptop", h.stored("ada")[0].Nickname)
	require.Equal(t, "[]", h.Eval("heard"))
}

func TestEscapeClosesOurFormAndOnlyThenTheDialog(t *testing.T) {
	t.Parallel()
	h := newHostWithShortcuts(t)
	const isOpen = `document.querySelector("dialog").open`
	for _, opener := range []string{"Rename Your device", "Remove Your device"} {
		h.Click(opener)
		h.Sees("Cancel")
		h.Press(kb.Escape)
		h.SeesNo("Cancel")
		require.Equal(t, "[true,[]]", h.Eval("["+isOpen+", heard]"), opener)
	}
	h.Press(kb.Escape)
	h.Until("!" + isOpen)
	require.Contains(t, h.Eval("heard"), "keydown Escape")
	require.Len(t, h.stored("ada"), 1)
}

func TestKeysThatTheFieldDoesNotUseReachThePage(t *testing.T) {
	t.Parallel()
	h := newHostWithShortcuts(t)
	h.Click("Rename Your device")
	h.Eval(`[{ key: "k", ctrlKey: true }, { key: "v", metaKey: true }, { key: "q", ctrlKey: true, altKey: true }, { key: "Escape", isComposing: true }]
		.forEach((init) => focused().dispatchEvent(new KeyboardEvent("keydown", { ...init, bubbles: true, composed: true })))`)
	h.Press(kb.F2, kb.Tab, "j")
	require.JSONEq(t, `["keydown k", "keydown F2", "keydown Tab", "keydown j"]`, h.Eval(`heard.filter((key) => key.startsWith("keydown"))`))
	require.JSONEq(t, `["keyup F2", "keyup Tab", "keyup j"]`, h.Eval(`heard.filter((key) => key.startsWith("keyup"))`))
}
