package browser_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

func TestHtmxPostsOnlyAfterTheConfirmation(t *testing.T) {
	testenv.InstallPackages(t, ".") // before Parallel, so that no other test installs at the same time
	t.Parallel()
	const fields = `<input aria-label="Sum" name="sum"><passkey-confirm></passkey-confirm>`
	for _, version := range []string{"htmx2", "htmx4"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.enroll()
			h.answer("/htmx.js", func(w http.ResponseWriter, r *http.Request) {
				http.ServeFile(w, r, "node_modules/"+version+"/dist/htmx.min.js")
			})
			h.answer("/page", func(w http.ResponseWriter, r *http.Request) {
				w.Header().Del("Content-Security-Policy") // htmx writes HTML
				h.routes.ServeHTTP(w, r)
			})
			h.answer("/pay", func(w http.ResponseWriter, r *http.Request) {
				fmt.Fprint(w, "Paid by htmx: ", r.Header.Get("HX-Request") == "true")
			})
			show := func(markup string) { h.show(`<script src="/htmx.js"></script>` + markup) }

			for i, markup := range []string{
				`<form hx-post="/pay">` + fields + `<button>Pay</button></form>`,
				`<form>` + fields + `<button hx-post="/pay"><b>Pay</b></button></form>`,
				`<form>` + fields + `<button type="button" hx-put="/pay">Pay</button></form>`,
				`<form id="f">` + fields + `</form><button form="f" hx-post="/pay" hx-include="#f">Pay</button>`,
			} {
				show(markup)
				h.Eval(`globalThis.refuse = "get"`)
				h.Type("Sum", "5")
				h.Click("Pay")
				h.Sees("That was cancelled")
				require.Len(t, h.bodies("/pay"), i, markup)

				h.Eval(`globalThis.refuse = ""`)
				if i == 1 {
					h.Type("Sum", "5"+kb.Enter)
				} else {
					h.Click("Pay")
				}
				h.Sees("Paid by htmx: true")
				require.Equal(t, []string{"sum=5"}, h.bodies("/pay")[i:], markup)
			}

			for _, markup := range []string{
				`<form>` + fields + `<button type="button" hx-get="/pay">Pay</button></form>`,
				`<form>` + fields + `</form><button hx-post="/pay">Pay</button>`,
				`<form hx-post="/other">` + fields + `<input aria-label="Pay" name="note" hx-post="/pay" hx-trigger="click" hx-target="body"></form>`,
			} {
				show(markup)
				h.Click("Pay")
				h.Sees("Paid by htmx: true")
				require.Equal(t, "[]", h.Eval("prompts"), markup)
			}
		})
	}
}
