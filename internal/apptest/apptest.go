// Package apptest is the app of this module's tests.
package apptest

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

// Where the app lives.
const (
	RPID   = "app.example"
	Origin = "https://app.example"
)

// An App serves requests in process, so tests can run under synctest.
type App struct {
	*http.ServeMux
	TB      testing.TB
	Config  myaccount.Config
	Account *myaccount.Handler

	mu     sync.Mutex
	log    bytes.Buffer
	events []myaccount.Event
}

// Config returns a minimal configuration, in which the X-User header says who is signed in.
func Config() myaccount.Config {
	s := memstore.New()
	return myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: RPID, Name: "Example", Origins: []string{Origin}},
		Credentials:  s,
		Challenges:   s,
		Users: myaccount.UsersFunc(func(r *http.Request) (myaccount.User, error) {
			id, _ := url.QueryUnescape(r.Header.Get("X-User"))
			if id == "" {
				return myaccount.User{}, myaccount.ErrUnauthenticated
			}
			authTime, _ := time.Parse(time.RFC3339Nano, r.Header.Get("X-Auth-Time"))
			return myaccount.User{
				ID: id, Name: id + "@" + RPID, DisplayName: "Ada",
				AuthTime: authTime, ReadOnly: r.Header.Get("X-Read-Only") != "",
			}, nil
		}),
	}
}

// New returns an App that records its log and events.
func New(tb testing.TB, edits ...func(*myaccount.Config)) *App {
	tb.Helper()
	a := &App{ServeMux: http.NewServeMux(), TB: tb, Config: Config()}
	a.Config.Logger = slog.New(slog.NewTextHandler(logWriter{a}, &slog.HandlerOptions{Level: slog.LevelDebug}))
	a.Config.OnEvent = func(_ context.Context, e myaccount.Event) {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.events = append(a.events, e)
	}
	for _, edit := range edits {
		edit(&a.Config)
	}
	var err error
	a.Account, err = myaccount.New(a.Config)
	require.NoError(tb, err)
	a.Account.Mount(a.ServeMux)
	return a
}

// A Store is both kinds of store.
type Store interface {
	store.Credentials
	store.Challenges
}

// At is an edit that moves the app to another domain.
func At(domain string) func(*myaccount.Config) {
	return func(c *myaccount.Config) {
		c.RelyingParty = myaccount.RelyingParty{ID: domain, Origins: []string{"https://" + domain}}
	}
}

// KeepLast is an edit under which nobody can delete their last passkey.
func KeepLast(c *myaccount.Config) {
	c.KeepLast = func(*http.Request, myaccount.User) (bool, error) { return true, nil }
}

// On is an edit that puts the app on s.
func On(s Store) func(*myaccount.Config) {
	return func(c *myaccount.Config) { c.Credentials, c.Challenges = s, s }
}

type logWriter struct{ app *App }

func (w logWriter) Write(p []byte) (int, error) {
	w.app.mu.Lock()
	defer w.app.mu.Unlock()
	return w.app.log.Write(p)
}

// Log returns everything logged so far.
func (a *App) Log() string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.log.String()
}

// Events returns the events so far.
func (a *App) Events() []myaccount.Event {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.events)
}

// Kinds returns the kinds of the events so far.
func (a *App) Kinds() (kinds []myaccount.EventKind) {
	for _, e := range a.Events() {
		kinds = append(kinds, e.Kind)
	}
	return kinds
}

// RoundTrip serves r.
func (a *App) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	a.ServeHTTP(w, r)
	return w.Result(), nil
}

// Client returns a browser in which user, unless empty, is signed in.
func (a *App) Client(user string) *myaccounttest.Client { return a.ClientAt(a.origin(), user) }

// origin is Origin, unless the app is at another RP ID.
func (a *App) origin() string {
	origins := a.Config.RelyingParty.Origins
	if i := slices.IndexFunc(origins, func(o string) bool { return strings.HasPrefix(o, "http") }); i >= 0 && a.Config.RelyingParty.ID != RPID {
		return origins[i]
	}
	return Origin
}

// ClientAt is Client for another origin.
func (a *App) ClientAt(origin, user string) *myaccounttest.Client {
	c := myaccounttest.NewClient(Origin, origin)
	c.HTTP.Transport, c.Prefix = a, a.Config.Prefix
	c.Header.Set("X-User", url.QueryEscape(user))
	return c
}

// Enroll gives user a passkey on the authenticator, or on a new one if it is nil.
func (a *App) Enroll(user string, authenticator *myaccounttest.Authenticator) myaccounttest.Enrollment {
	a.TB.Helper()
	if authenticator == nil {
		authenticator = &myaccounttest.Authenticator{}
	}
	e, err := a.Client(user).Enroll(a.TB.Context(), authenticator)
	require.NoError(a.TB, err)
	return e
}

// Start starts an enrollment for user.
func (a *App) Start(user string) myaccounttest.CreationOptions {
	a.TB.Helper()
	options, err := a.Client(user).Start(a.TB.Context())
	require.NoError(a.TB, err)
	return options
}

// Answer makes a passkey for the options on the authenticator, or on a new one
// if it is nil.
func (a *App) Answer(options myaccounttest.CreationOptions, authenticator *myaccounttest.Authenticator) myaccounttest.Registration {
	a.TB.Helper()
	if authenticator == nil {
		authenticator = &myaccounttest.Authenticator{}
	}
	r, err := authenticator.Create(a.origin(), options)
	require.NoError(a.TB, err)
	return r
}

// Register runs an enrollment up to, but without, the create call.
func (a *App) Register(user string, authenticator *myaccounttest.Authenticator) myaccounttest.Registration {
	a.TB.Helper()
	return a.Answer(a.Start(user), authenticator)
}

// Stored returns the user's credentials, straight from the store.
func (a *App) Stored(user string) []store.Credential {
	a.TB.Helper()
	list, err := a.Config.Credentials.List(a.TB.Context(), user)
	require.NoError(a.TB, err)
	return list
}

// Race calls op from n goroutines at once and counts the statuses it returns.
func Race(n int, op func(i int) int) map[int]int {
	statuses, start := make([]int, n), make(chan struct{})
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			<-start
			statuses[i] = op(i)
		})
	}
	close(start)
	wg.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}
