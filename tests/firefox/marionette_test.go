package firefox_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const patience = time.Minute

type object = map[string]any

// A browser drives Firefox through Marionette, which is built in and so needs no geckodriver.
// It carries WebDriver's commands over TCP, each as a length, a colon and that much JSON.
type browser struct {
	t      *testing.T
	conn   net.Conn
	reader *bufio.Reader
	lastID int
}

func newBrowser(t *testing.T) *browser {
	t.Helper()
	conn := start(t)
	b := &browser{t: t, conn: conn, reader: bufio.NewReader(conn)}
	b.receive(new(object)) // the greeting
	b.must("WebDriver:NewSession", object{})
	return b
}

func (b *browser) receive(message any) {
	b.t.Helper()
	require.NoError(b.t, b.conn.SetReadDeadline(time.Now().Add(2*patience)))
	var length int64
	_, err := fmt.Fscanf(b.reader, "%d:", &length)
	require.NoError(b.t, err)
	data, err := io.ReadAll(io.LimitReader(b.reader, length))
	require.NoError(b.t, err)
	require.NoError(b.t, json.Unmarshal(data, message))
}

// call returns a command's value, or the error that Firefox answered with.
func (b *browser) call(command string, parameters object) (any, error) {
	b.t.Helper()
	b.lastID++
	data, err := json.Marshal([]any{0, b.lastID, command, parameters})
	require.NoError(b.t, err)
	_, err = fmt.Fprintf(b.conn, "%d:%s", len(data), data)
	require.NoError(b.t, err)

	var failure *struct{ Error, Message string }
	var result struct{ Value any }
	b.receive(&[]any{new(int), new(int), &failure, &result})
	if failure != nil {
		return nil, fmt.Errorf("%s: %s: %s", command, failure.Error, failure.Message)
	}
	return result.Value, nil
}

func (b *browser) must(command string, parameters object) any {
	b.t.Helper()
	value, err := b.call(command, parameters)
	require.NoError(b.t, err)
	return value
}

// helpers come before each expression. They see into the elements' shadow roots.
const helpers = `
	const roots = [document, ...[...document.querySelectorAll("*")].flatMap((e) => e.shadowRoot ?? [])];
	const shown = (selector) => roots.flatMap((root) => [...root.querySelectorAll(selector)]).filter((e) => e.checkVisibility({ visibilityProperty: true }));
	const screenText = () => shown("body, :host > div").map((e) => e.innerText).join("\n");
	const label = (e) => (e.getAttribute("aria-label") ?? e.labels?.[0]?.innerText ?? e.innerText).trim();
	const control = (name) => shown("button, input").find((e) => e.getAttribute("aria-disabled") !== "true" && label(e).startsWith(name));`

func script(expression string, arguments ...any) object {
	return object{"script": helpers + "return " + expression, "args": append([]any{}, arguments...)}
}

// until waits, across navigations, for the expression to be truthy, and returns its value.
func (b *browser) until(expression, argument string) any {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		value, err := b.call("WebDriver:ExecuteScript", script("("+expression+") || null", argument))
		if err == nil && value != nil {
			return value
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("never true for %q: %s\nlast error: %v\non the screen: %s", argument, expression, err, b.must("WebDriver:ExecuteScript", script("screenText()")))
		}
	}
}

func (b *browser) open(url string) {
	b.t.Helper()
	b.must("WebDriver:Navigate", object{"url": url})
}

// sees waits until the text is on the screen.
func (b *browser) sees(text string) {
	b.t.Helper()
	b.until("screenText().includes(arguments[0])", text)
}

// click clicks, with the pointer, the first control whose accessible name starts with name.
func (b *browser) click(name string) {
	b.t.Helper()
	const elementKey = "element-6066-11e4-a52e-4f735466cecf" // fixed by the WebDriver standard
	var err error
	for range 5 { // an element may redraw its controls between the two commands
		element, _ := b.until("control(arguments[0])", name).(object)
		if _, err = b.call("WebDriver:ElementClick", object{"id": element[elementKey]}); err == nil {
			return
		}
	}
	b.t.Fatal(err)
}

// press sends keys to whatever has the focus.
func (b *browser) press(keys string) {
	b.t.Helper()
	var actions []object
	for _, key := range keys {
		actions = append(actions, object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	b.must("WebDriver:PerformActions", object{"actions": []object{{"type": "key", "id": "keyboard", "actions": actions}}})
}

// addAuthenticator adds a software token that keeps passkeys and verifies its user, and returns its ID.
func (b *browser) addAuthenticator() any {
	b.t.Helper()
	return b.must("WebAuthn:AddVirtualAuthenticator", object{
		"protocol": "ctap2_1", "transport": "internal",
		"hasResidentKey": true, "hasUserVerification": true, "isUserConsenting": true, "isUserVerified": true,
	})
}
