package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/browsertest"
	"github.com/passkeys/passkeys/tests/testdb"
)

// look checks that the page fits a phone, and takes its picture.
func look(b *browsertest.Browser, name string) {
	b.Screen(360, 1000, "light")
	b.Until(`everything().every((e) => e.getBoundingClientRect().right <= innerWidth)`)
	b.Screenshot("state-" + strings.ReplaceAll(name, " ", "-"))
}

// inAnotherTab submits a form with the browser's cookies, and leaves its page as it is.
func inAnotherTab(b *browsertest.Browser, path, fields string) {
	b.Eval(fmt.Sprintf(`fetch(%q, { method: "POST", body: new URLSearchParams(%q) }).then((r) => r.text())`, path, fields))
}

// accounts describes all that a form could change.
func (d *demo) accounts() string {
	return d.value(`SELECT coalesce((SELECT group_concat(email || password_hash || two_step || session_version) FROM users), '') ||
		coalesce((SELECT group_concat(user_id || code_hash) FROM address_changes), '')`)
}

// An accountForm is a form that changes an account. open leaves it filled in, for ada.
type accountForm struct {
	button, page, done string
	open               func(*demo, *browsertest.Browser)
}

func pendingChange(d *demo, b *browsertest.Browser) (code string) {
	b.Go(d.url + "/address")
	b.Type("New address", eve)
	b.Click("Send me a code")
	b.Sees("We have mailed a code")
	return d.mailedAfter(eve, "enter the code ")
}

var (
	deleting        = accountForm{"Delete my account", "/delete", "Your account was deleted.", func(d *demo, b *browsertest.Browser) { b.Go(d.url + "/delete") }}
	settingPassword = accountForm{"Set password", "/password", "Your account has a new password.", func(d *demo, b *browsertest.Browser) {
		b.Go(d.url + "/password")
		b.Type("New password", "another horse")
	}}
	turningOn     = accountForm{"Turn on", "/password", "Two-step sign-in was turned on.", func(d *demo, b *browsertest.Browser) { b.Go(d.url + "/password") }}
	askingForCode = accountForm{"Send me a code", "/address", "We have mailed a code", func(d *demo, b *browsertest.Browser) {
		b.Go(d.url + "/address")
		b.Type("New address", eve)
	}}
	usingCode = accountForm{"Use the new address", "/address", "Your account now has the address", func(d *demo, b *browsertest.Browser) {
		code := pendingChange(d, b)
		d.changesFallDue()
		b.Go(d.url + "/address")
		b.Type("Code", code)
	}}
	cancelling = accountForm{"Cancel the change", "/address", "The change of your address was cancelled.", func(d *demo, b *browsertest.Browser) { pendingChange(d, b) }}

	accountForms = []accountForm{deleting, settingPassword, turningOn, askingForCode, usingCode, cancelling}
)

// withBoth signs in ada, who has a passkey and a password.
func (d *demo) withBoth() *browsertest.Browser {
	b := browsertest.New(d.t)
	b.AddPlatformAuthenticator()
	b.IgnoreAutofill()
	b.Go(d.url + "/link#token=" + d.token("/signup", ada))
	b.Click("Create a passkey")
	b.Sees("Signed in as " + ada)
	hash, err := knownHash()
	require.NoError(d.t, err)
	d.exec(`UPDATE users SET password_hash = $1`, hash)
	d.inbox(ada)
	return b
}

func TestAFormActsOnlyOnTheAccountThatItsPageShowed(t *testing.T) {
	t.Parallel()
	for _, form := range accountForms {
		t.Run(form.button, func(t *testing.T) {
			t.Parallel()
			d := startDemo(t, addOns...)
			b := d.withBoth()
			form.open(d, b)
			other, _ := d.follow("/signup", bob)
			d.beginChange(other, "new@app.example")
			d.exec(`UPDATE users SET password_hash = (SELECT max(password_hash) FROM users)`)
			inAnotherTab(b, "/signin", "email="+bob+"&password=correct horse")
			before := d.accounts()

			b.Click(form.button)
			b.Sees("Nothing was changed", "Signed in as "+bob)
			require.Equal(t, before, d.accounts())
			look(b, "other account")
		})
	}
}

func TestAFormSaysThatItsSessionHadEnded(t *testing.T) {
	t.Parallel()
	for _, form := range []accountForm{deleting, turningOn} {
		t.Run(form.button, func(t *testing.T) {
			t.Parallel()
			d := startDemo(t, addOns...)
			b := d.withBoth()
			form.open(d, b)
			d.exec(`DELETE FROM sessions`)
			before := d.accounts()

			b.Click(form.button)
			b.Sees("Your session had ended, so nothing was changed", "Sign in with a passkey")
			require.Equal(t, before, d.accounts())
			look(b, "session ended")
			b.Click("Sign in with a passkey")
			b.Until(`location.pathname === "` + form.page + `"`)
		})
	}
}

// A slowLine gives each request a round trip of 200 ms. Once it is armed, it also keeps one answer
// back until a second form has arrived, so that the second click comes in time on a busy machine.
type slowLine struct {
	next   http.Handler
	holds  string // the method of the answer that is kept back
	armed  atomic.Bool
	forms  atomic.Int32
	second chan struct{}
}

func (l *slowLine) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !l.armed.Load() {
		l.next.ServeHTTP(w, r)
		return
	}
	if r.Method == http.MethodPost && !strings.HasPrefix(r.URL.Path, "/passkeys/") && l.forms.Add(1) == 2 {
		close(l.second)
	}
	time.Sleep(100 * time.Millisecond)
	l.next.ServeHTTP(w, r) // a short answer stays in the server's buffer until this function returns
	time.Sleep(100 * time.Millisecond)
	if r.Method == l.holds {
		select {
		case <-l.second:
		case <-r.Context().Done():
		}
	}
}

func startOnASlowLine(t *testing.T, holds string) (*demo, *slowLine) {
	t.Helper()
	line := &slowLine{holds: holds, second: make(chan struct{})}
	database, server := testdb.New(t, "sqlite"), httptest.NewUnstartedServer(line)
	d := &demo{t: t, url: "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)}
	d.app = &app{origin: d.url, maxAuthAge: time.Hour, addressWait: time.Hour, db: database.Open(t), store: database.Store(t), mail: printMail(d)}
	var err error
	line.next, err = d.app.handler(t.Context(), addOns...)
	require.NoError(t, err)
	server.Start()
	t.Cleanup(d.app.jobs.Wait)
	t.Cleanup(server.Close)
	return d, line
}

func doubleClick(b *browsertest.Browser, line *slowLine, button string, gap int) {
	b.Sees(button)
	line.armed.Store(true)
	b.Eval(fmt.Sprintf(`((button) => { setTimeout(() => button.click()); setTimeout(() => button.click(), %d); })(control(%q))`, gap, button))
}

func TestADoubleClickActsOnceAndSaysWhatItDid(t *testing.T) {
	t.Parallel()
	// The second click comes before the form's answer, or while the page that it leads to is on its way.
	gaps := map[string]int{"POST": 150, "GET": 700}
	for holds, forms := range map[string][]accountForm{"POST": accountForms, "GET": {usingCode}} {
		for _, form := range forms {
			t.Run(form.button+" during the "+holds, func(t *testing.T) {
				t.Parallel()
				d, line := startOnASlowLine(t, holds)
				b := d.withBoth()
				form.open(d, b)
				d.inbox(ada)
				doubleClick(b, line, form.button, gaps[holds])
				b.Sees(form.done)
				require.EqualValues(t, 2, line.forms.Load())
				require.Len(t, d.inbox(ada), 1)
				require.LessOrEqual(t, len(d.inbox(eve)), 1)
				look(b, "done "+form.button)
				address := strings.Trim(b.Eval("location.pathname + location.search"), `"`)
				require.NotContains(t, d.get(d.browser(), address).body, form.done, "the address alone claims nothing")
				if form.page != "/delete" {
					b.Go(d.url)
					b.Sees("Signed in as")
				}
			})
		}
	}
}

func TestADoubleClickMailsOneLink(t *testing.T) {
	t.Parallel()
	d, line := startOnASlowLine(t, "POST")
	b := browsertest.New(t)
	b.Go(d.url + "/signup")
	b.Type("Email", ada)
	doubleClick(b, line, "Send me a link", 150)
	b.Sees("Check your mail")
	require.Len(t, d.inbox(ada), 1)
}

func TestSigningInAgainLeadsBackToTheForm(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	b.Go(d.url + "/password")
	d.age(time.Hour)
	b.Click("Turn on")
	b.Sees("Confirm that it is you, and try again.")
	b.Eval(`void (navigator.credentials.get = () => Promise.reject(new DOMException("", "NotAllowedError")))`)
	b.Click("Turn on")
	b.Sees("Sign in again")
	look(b, "prompt cancelled")
	b.Click("Sign in again")
	b.Click("Sign in with a passkey")
	b.Click("Turn on")
	b.Sees("you also need a passkey")
}

func TestTheAddressOfAFormOpensItsPage(t *testing.T) {
	t.Parallel()
	d := startDemo(t, addOns...)
	b := d.withBoth()
	for path, words := range map[string]string{"/address/finish": "New address", "/address/cancel": "New address", "/twostep": "Turn on", "/signout": "Signed in as"} {
		b.Go(d.url + path)
		b.Sees(words)
	}
}

func TestARefusedFormKeepsTheAddress(t *testing.T) {
	t.Parallel()
	const typed = "Ada..L@app.example" // which browsers accept
	d := startDemo(t, addOns...)
	b := d.withBoth()
	for _, form := range [][3]string{
		{"signup", "Email", "Send me a link"}, {"lost", "Email", "Send me a link"},
		{"address", "New address", "Send me a code"}, {"signin", "Email", "Sign in with password"},
	} {
		b.Go(d.url + "/" + form[0])
		b.Type(form[1], typed)
		if form[0] == "signin" {
			b.Type("Password", "wrong")
		}
		b.Click(form[2])
		b.Until(`document.querySelector(".mistake")?.innerText`)
		require.Equal(t, `"`+typed+`"`, b.Eval(`control("`+form[1]+`").value`), form[0])
		look(b, "refused "+form[0])
	}
}
