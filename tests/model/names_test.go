package model_test

import (
	"bytes"
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

// This file has what is special to a sign-in that begins with a name.

// signInUnderAnotherName answers the options for a neighbour's name, or for none.
func signInUnderAnotherName(t *task) {
	if !t.history.byName {
		return
	}
	t.withKey(func(k *key) {
		how := attempt{verb: "signs in under no name", site: k.account.site}
		other := pick(t.Rand, where(t.accounts, func(a *account) bool { return a.site == how.site && a != k.account && a.exists }))
		if other != nil && !t.chance(4) {
			if who := t.who; len(other.rows) == 0 { // Without a key, the name would get the ordinary options.
				t.who = other.owner
				t.enroll(t.password(other), &device{needsName: true}, nil)
				t.who = who
			}
			how.verb, how.name = "signs in as "+other.String(), other.user().Name
		}
		t.assert(k, how)
	})
}

// nameFor returns what the holder of k types at that site, which may be nothing.
func (t *task) nameFor(k *key, at *site) string {
	i := slices.IndexFunc(t.accounts, func(a *account) bool { return a.site == at && a.id == k.account.id })
	if i < 0 || !k.needsName && !t.chance(3) {
		return ""
	}
	return t.accounts[i].user().Name
}

func (k *key) among(listed []myaccounttest.Descriptor) bool {
	return slices.Contains(listed, myaccounttest.Descriptor{ID: base64.RawURLEncoding.EncodeToString(k.id)})
}

// checkListed checks the keys that the options of a passwordless sign-in list.
func (w *world) checkListed(r *request, listed []myaccounttest.Descriptor) {
	theirs := where(w.keys, func(k *key) bool { return k.account == r.named && k.storedDuring(r) && k.among(listed) })
	if len(theirs) < len(listed) {
		w.broke(4, "%v, and they list a key that the named user does not have", r)
	}
	for _, k := range w.keys {
		if k.account == r.named && k.storedThroughout(r) && k.earned.before(r) && (k.needsName || len(listed) > 0) && !k.among(listed) {
			w.broke(1, "%v, and they leave out %v", r, k)
		}
	}
}

// withName adds the form of <passkey-signin> to a request for options.
func withName(name string) func(*http.Request) {
	return func(r *http.Request) {
		form := url.Values{"name": {name}}.Encode()
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Body, r.ContentLength = io.NopCloser(strings.NewReader(form)), int64(len(form))
	}
}

// notDiscoverable adds to an enrollment the browser's word that its key is not discoverable.
func notDiscoverable(r *http.Request) {
	body, _ := io.ReadAll(r.Body) // It is in memory.
	body = bytes.Replace(body, []byte("{"), []byte(`{"clientExtensions":{"credProps":{"rk":false}},`), 1)
	r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
}
