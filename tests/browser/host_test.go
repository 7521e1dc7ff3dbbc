package browser_test

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/tests/browsertest"
)

// A host has step-up and sign-up, and shows any markup to a browser in which "ada" is
// signed in. Its /done shows the form that was posted to it.
type host struct {
	*browsertest.Browser
	t       *testing.T
	url     string
	key     browsertest.Authenticator
	store   *memstore.Store
	routes  http.Handler
	service *passkeys.Service
	stale   atomic.Bool // ada's sign-in is too old
	faults  sync.Map    // by path, a handler that answers in place of routes
	// front sees each request first, and reports whether it has answered.
	front atomic.Pointer[func(http.ResponseWriter, *http.Request) bool]

	mu       sync.Mutex
	requests []request
}

type request struct{ path, head, body string }

func newHost(t *testing.T, edits ...func(*passkeys.Config)) *host {
	t.Helper()
	h := &host{t: t, store: memstore.New()}
	server := httptest.NewUnstartedServer(h)
	h.url = "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	cfg := passkeys.Config{
		Origin: h.url, Store: h.store, MaxAuthAge: time.Minute,
		CurrentUser: func(*http.Request) (passkeys.User, error) {
			ada := passkeys.User{ID: "ada", AuthTime: time.Now()}
			if h.stale.Load() {
				ada.AuthTime = ada.AuthTime.Add(-time.Hour)
			}
			return ada, nil
		},
		StartSession: func(http.ResponseWriter, *http.Request, string) error { h.stale.Store(false); return nil },
		Applicant:    func(r *http.Request) (passkeys.User, error) { return passkeys.User{ID: r.FormValue("user")}, nil },
		CreateUser:   func(*http.Request, passkeys.User) error { return nil },
	}
	for _, edit := range edits {
		edit(&cfg)
	}
	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	h.service = service
	h.routes = service.Middleware(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!doctype html><html lang="en"><script type="module" src="/passkeys/ui/passkeys.js"></script><body>%s`, r.FormValue("html"))
		if r.URL.Path == "/done" {
			fmt.Fprint(w, "Posted ", html.EscapeString(r.PostForm.Encode()))
		}
	}))
	server.Start()
	t.Cleanup(server.Close)

	h.Browser = browsertest.New(t)
	h.key = h.AddPlatformAuthenticator()
	h.IgnoreAutofill()
	h.OnEveryPage("if (isSecureContext) {" + recordSignals + "}")
	h.OnEveryPage(`globalThis.prompts = [];
		for (const kind of isSecureContext ? ["get", "create"] : []) {
			const ask = navigator.credentials[kind].bind(navigator.credentials);
			navigator.credentials[kind] = (options) => {
				prompts.push(options.publicKey);
				return globalThis.refuse === kind ? Promise.reject(new DOMException("", "NotAllowedError")) : ask(options);
			};
		}`)
	return h
}

func (h *host) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", "default-src 'self'; require-trusted-types-for 'script'")
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	h.mu.Lock()
	h.requests = append(h.requests, request{r.URL.Path, fmt.Sprint(r.URL, r.Header), string(body)})
	h.mu.Unlock()
	if front := h.front.Load(); front != nil && (*front)(w, r) {
		return
	}
	if fault, ok := h.faults.Load(r.URL.Path); ok {
		fault.(http.HandlerFunc)(w, r)
		return
	}
	h.routes.ServeHTTP(w, r)
}

func (h *host) answer(path string, with http.HandlerFunc) { h.faults.Store(path, with) }

func reply(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { http.Error(w, body, status) }
}

// bodies returns what has been sent to path.
func (h *host) bodies(path string) (bodies []string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, r := range h.requests {
		if r.path == path {
			bodies = append(bodies, r.body)
		}
	}
	return bodies
}

func (h *host) show(markup string) { h.Go(h.url + "/page?html=" + url.QueryEscape(markup)) }

func (h *host) enroll() {
	h.show(manager)
	h.Click("Add a passkey")
	h.Sees("Passkey added.")
}

func (h *host) stored(user string) []store.Credential {
	h.t.Helper()
	all, err := h.store.List(h.t.Context(), user)
	require.NoError(h.t, err)
	return all
}
