package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/tests/testdb"
)

// sessionTable is an scs store in PostgreSQL.
type sessionTable struct{ db *sql.DB }

func (s sessionTable) Find(token string) (data []byte, found bool, err error) {
	err = s.db.QueryRow("SELECT data FROM sessions WHERE token = $1", token).Scan(&data)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, false, nil
	}
	return data, err == nil, err
}

func (s sessionTable) Commit(token string, data []byte, _ time.Time) error {
	_, err := s.db.Exec("INSERT INTO sessions VALUES ($1, $2) ON CONFLICT (token) DO UPDATE SET data = $2", token, data)
	return err
}

func (s sessionTable) Delete(token string) error {
	_, err := s.db.Exec("DELETE FROM sessions WHERE token = $1", token)
	return err
}

// balancer sends each request to one of the replicas, over loopback.
type balancer struct {
	replicas []string
	http.Transport
}

func (b *balancer) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.URL.Scheme, r.URL.Host = "http", b.replicas[rand.N(len(b.replicas))]
	return b.Transport.RoundTrip(r)
}

func (b *balancer) browser() *myaccounttest.Client {
	c := myaccounttest.NewClient(apptest.Origin, apptest.Origin)
	c.HTTP.Transport = b
	return c
}

// A holder has the lost passkey, and does all that it can to stay in the account.
type holder struct {
	site *balancer

	mu       sync.Mutex
	browsers []*myaccounttest.Client // each had a session
	held     []func()                // each finishes requests that were held open
	enrolled int
}

func (h *holder) latest() *myaccounttest.Client {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.browsers[len(h.browsers)-1]
}

func (h *holder) signIn(ctx context.Context, key *myaccounttest.Authenticator) {
	browser := h.site.browser()
	if browser.SignIn(ctx, key) == nil {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.browsers = append(h.browsers, browser)
	}
}

// enroll adds a passkey, signs in with it, and deletes all but that one and the first.
func (h *holder) enroll(ctx context.Context, first string) {
	browser := h.latest()
	key := &myaccounttest.Authenticator{}
	added, err := browser.Enroll(ctx, key)
	if err == nil {
		h.mu.Lock()
		h.enrolled++
		h.mu.Unlock()
		h.signIn(ctx, key)
	}
	list, _ := browser.List(ctx)
	for _, e := range list {
		if e.ID != first && e.ID != added.ID {
			_ = browser.Delete(ctx, e.ID)
		}
	}
}

// open sends a request's headers. The function that it returns sends the body.
func open(ctx context.Context, browser *myaccounttest.Client, path string) func(body, answer any) {
	reader, writer := io.Pipe()
	r, _ := http.NewRequestWithContext(ctx, "POST", apptest.Origin+myaccount.DefaultPrefix+path, reader)
	r.Header.Set("Accept", "application/json; okta-version=1.0.0")
	answered := make(chan []byte, 1)
	go func() {
		var body []byte
		if resp, err := browser.HTTP.Do(r); err == nil {
			body, _ = io.ReadAll(resp.Body)
			_ = resp.Body.Close()
		}
		_ = reader.Close()
		answered <- body
	}()
	_, _ = io.WriteString(writer, " ")
	return func(body, answer any) {
		_ = writer.CloseWithError(json.NewEncoder(writer).Encode(body))
		_ = json.Unmarshal(<-answered, answer)
	}
}

// hold opens a start and two creates, of which one has its challenge already.
func (h *holder) hold(ctx context.Context) {
	browser := h.latest()
	early, _ := browser.Start(ctx)
	start, creates := open(ctx, browser, "/registration"), []func(any, any){open(ctx, browser, ""), open(ctx, browser, "")}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.held = append(h.held, func() {
		var late struct{ Options myaccounttest.CreationOptions }
		start(nil, &late)
		for i, options := range []myaccounttest.CreationOptions{early, late.Options} {
			registration, _ := (&myaccounttest.Authenticator{}).Create(apptest.Origin, options)
			creates[i](registration, nil)
		}
	})
}

type tally struct{ sessions, enrolled, held, signedOut atomic.Int64 }

func recoverOnce(ctx context.Context, a *app, b *balancer, userID string, sum *tally) error {
	_, err := a.db.ExecContext(ctx, "INSERT INTO users (id, email) VALUES ($1, $1)", userID)
	user, findErr := a.findUser(ctx, userID)
	invitation, inviteErr := a.service.Invite(ctx, user, time.Hour)
	lost, first := &myaccounttest.Authenticator{}, b.browser()
	if err := errors.Join(err, findErr, inviteErr, first.FollowLink(ctx, lost, invitation)); err != nil {
		return err
	}
	token, err := a.service.Recover(ctx, user, time.Hour)
	if err != nil {
		return err
	}
	list, err := first.List(ctx)
	if err != nil {
		return err
	}

	h := &holder{site: b, browsers: []*myaccounttest.Client{first}}
	var busy, warm sync.WaitGroup
	var done atomic.Bool
	for pause, act := range map[time.Duration]func(){
		5 * time.Millisecond:  func() { h.signIn(ctx, lost) },
		10 * time.Millisecond: func() { h.enroll(ctx, list[0].ID) },
		60 * time.Millisecond: func() { h.hold(ctx) },
	} {
		warm.Add(1)
		busy.Go(func() {
			act()
			warm.Done()
			for i := 0; i < 200 && !done.Load(); i++ {
				time.Sleep(rand.N(2 * pause))
				act()
			}
		})
	}
	warm.Wait()
	owner, found := b.browser(), &myaccounttest.Authenticator{}
	err = owner.FollowLink(ctx, found, token)
	done.Store(true)
	busy.Wait()
	for _, release := range h.held {
		release()
	}
	if err != nil {
		return fmt.Errorf("the owner was refused: %w", err)
	}

	sum.sessions.Add(int64(len(h.browsers)))
	sum.enrolled.Add(int64(h.enrolled))
	sum.held.Add(int64(3 * len(h.held)))
	for _, browser := range h.browsers {
		if _, err := browser.List(ctx); apptest.Status(err) != 401 {
			return fmt.Errorf("an old session got %d", apptest.Status(err))
		}
	}
	if _, err := owner.List(ctx); err != nil { // an old sign-in that was very slow has ended all sessions again
		sum.signedOut.Add(1)
	}
	if err := owner.SignIn(ctx, found); err != nil {
		return fmt.Errorf("the owner cannot sign in: %w", err)
	}
	if list, err = owner.List(ctx); err != nil || len(list) != 1 {
		return errors.Join(fmt.Errorf("the account has %d passkeys", len(list)), err)
	}
	return nil
}

func TestRecoveriesAgainstAHolderWhoFightsBack(t *testing.T) {
	const recoveries, atOnce = 200, 4
	d, b := testdb.New(t, "postgres").With("synchronous_commit", "off"), &balancer{}
	b.MaxIdleConnsPerHost = 64
	defer b.CloseIdleConnections()
	_, err := d.Open(t).Exec("CREATE TABLE sessions (token TEXT PRIMARY KEY, data BYTEA)")
	require.NoError(t, err)
	var a *app
	for range 2 {
		a = &app{origin: apptest.Origin, maxAuthAge: 15 * time.Minute, db: d.Open(t), store: d.Store(t), mail: printMail(io.Discard)}
		handler, err := a.handler(t.Context(), noRateLimit, func(_ context.Context, a *app, _ *http.ServeMux, cfg *passkeys.Config) error {
			a.sessions.Store = sessionTable{a.db}
			a.sessions.IdleTimeout = time.Hour // so that every request saves its session again
			cfg.Account = func(c *myaccount.Config) { c.StartsPerMinute, c.Logger = -1, slog.New(slog.DiscardHandler) }
			return nil
		})
		require.NoError(t, err)
		defer a.jobs.Wait()
		server := httptest.NewServer(handler)
		defer server.Close()
		b.replicas = append(b.replicas, strings.TrimPrefix(server.URL, "http://"))
	}

	var sum tally
	var workers sync.WaitGroup
	errs := make([]error, recoveries)
	for worker := range atOnce {
		workers.Go(func() {
			for i := worker; i < recoveries; i += atOnce {
				errs[i] = recoverOnce(t.Context(), a, b, fmt.Sprint("user", i), &sum)
			}
		})
	}
	workers.Wait()
	require.NoError(t, errors.Join(errs...))
	require.GreaterOrEqual(t, min(sum.sessions.Load(), sum.enrolled.Load(), sum.held.Load()), int64(recoveries), "the holder was at work")
	t.Logf("the holder had %d sessions, enrolled %d passkeys and held %d requests; the owner had to sign in again %d times",
		sum.sessions.Load(), sum.enrolled.Load(), sum.held.Load(), sum.signedOut.Load())
}
