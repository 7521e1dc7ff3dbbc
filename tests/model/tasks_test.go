package model_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

// A task runs one step's script. It may wait between its requests or in the middle of one,
// while later steps run.
type task struct {
	*world
	*rand.Rand
	calm       bool // it meets no trouble, and never waits
	who        *person
	request    *request
	before     map[string]func(*task) // what another person does just before its next call of that name
	beforeEach func(*task)            // the same, before each call of a request that redeems a link
	atPrompt   func()                 // what happens during a link's prompt
	failure    failure
	alarm      *time.Timer // it goes off if the library waits
	wake       chan struct{}
	next       *task // the task that it has chosen to resume
}

// A purpose says which rights a request has.
type purpose int

const (
	reading purpose = iota // it may change nothing
	enrolling
	renaming
	deleting
	signingIn
	signingUp
	redeeming
	importing
	revoking // the host calls Service.Delete
	wiping
)

// A request is one HTTP request, or one call that the host makes.
type request struct {
	what    string
	purpose purpose
	account *account
	also    []*account          // the other accounts that a DeleteAllTx covers
	grant   *grant              // what it acts by, if anything
	key     *key                // what it makes, uses or changes
	link    *link               // what it makes, opens or redeems
	amend   func(*http.Request) // adds what myaccounttest does not send
	count   uint32              // the counter in its signature
	step    signInStep          // which kind of sign-in it is
	proves  bool                // its signature reports a PIN, or that the key can be synced
	brings  standing            // what the key that it stores may do at first
	// owed says, once the request has ended, whether it had to succeed in the absence of faults.
	owed func() bool
	// barred says why it must not succeed, if that is known when it begins.
	barred *breach
	// check, if it is set, checks what a successful answer says.
	check func()

	trouble
	calls, numbered, pollsFrom       int
	pollsWith                        string
	lastCall                         time.Time
	struck                           bool // its one fault has come
	faulted, outage, repeatedRemoval bool
	stalled                          time.Duration
	waited                           bool
	notes                            string

	began, ran, ended          moment // ran is the last time that it was running
	held                       moment // when it first tried to change the epoch
	beganAt, endedAt           time.Time
	status                     int // a call of the host's gets 200 or 500
	session                    *session
	forget                     bool
	events                     []myaccount.EventKind
	changed                    bool
	endedSessions, createdUser bool
	superseded                 bool     // a later recovery had finished when it called EndSessions
	named                      *account // whom UserIDByName found
	turnedAway, deniedSession  bool     // a hook refused a disabled user, and that hook was StartSession
}

func (r *request) String() string { return r.what }
func (r *request) ok() bool       { return r.status/100 == 2 }
func (r *request) refused() bool  { return r.status/100 == 4 }

// slow reports whether r has stalled for so long that a deadline of the library's may pass.
func (r *request) slow() bool { return r.stalled > 5*time.Second }

func (t *task) chance(oneIn int) bool { return t.IntN(oneIn) == 0 }

// start runs a step until it ends or waits.
func (w *world) start(s step, calm bool) {
	t := &task{world: w, Rand: rand.New(rand.NewPCG(s.seed, 1)), calm: calm, wake: make(chan struct{})}
	go func() {
		defer func() { w.yield <- struct{}{} }()
		<-t.wake
		s.script(t)
	}()
	w.run(t)
	if t.next != nil {
		w.run(t.next)
	}
}

func (w *world) run(t *task) {
	time.Sleep(10 * time.Millisecond)
	w.running, w.waiting = t, where(w.waiting, func(other *task) bool { return other != t })
	t.wake <- struct{}{}
	<-w.yield
}

func (w *world) releaseAll() {
	for len(w.waiting) > 0 {
		w.run(w.waiting[0])
	}
}

func (t *task) giveWay() {
	t.waiting = append(t.waiting, t)
	t.yield <- struct{}{}
}

func (t *task) wait() {
	t.giveWay()
	<-t.wake
}

// dawdle sometimes lets other steps run between two stages of a ceremony.
func (t *task) dawdle() {
	if !t.calm && t.chance(6) {
		t.wait()
	}
}

// hold lets other steps run while the request is open.
func (t *task) hold(why string) {
	t.pause(why)
	t.wait()
}

// interrupt runs a whole script, without trouble, while the request is open.
func (t *task) interrupt(why string, script func(*task)) {
	t.pause(why)
	since := time.Now()
	t.running = &task{world: t.world, Rand: t.Rand, calm: true}
	script(t.running)
	t.running = t
	t.request.stalled += time.Since(since)
}

func (t *task) pause(why string) {
	r := t.request
	t.tell("%v%s: %s", r, r.notes, why)
	r.notes, r.waited = ", resumed", true
	t.observe(r)
	t.checkState()
}

func (t *task) stall(why string) {
	since := time.Now()
	t.hold(why)
	t.request.stalled += time.Since(since)
}

// do makes the request r by calling send, checks the rules, and reports whether r succeeded.
func (t *task) do(r *request, send func(context.Context) error) bool {
	time.Sleep(time.Millisecond)
	if t.who != nil {
		r.what = t.who.name + " " + r.what
	}
	t.requests++
	t.now++
	t.request, r.began, r.beganAt = r, t.now, time.Now()
	t.admit(r)
	err := send(context.WithValue(context.Background(), taskKey{}, t))
	t.rejoin()

	answer := "ok"
	if refusal, ok := errors.AsType[*myaccounttest.Error](err); ok {
		r.status, answer = refusal.Status, fmt.Sprint(refusal.Status, " ", refusal.Summary)
	} else if err != nil {
		r.status, answer = http.StatusInternalServerError, err.Error()
	} else {
		r.status = http.StatusOK
	}
	t.tell("%v%s: %s", r, r.notes, answer)
	t.observe(r)
	r.ended, r.endedAt = t.now, time.Now()
	if r.session != nil {
		r.session.delivered = time.Now()
		t.who.sessions = append(t.who.sessions, r.session)
	}
	t.checkAnswer(r)
	t.checkState()
	t.now++
	return r.ok()
}

// browser returns a client for the site, which has the session unless that is nil.
func (t *task) browser(at *site, s *session) *myaccounttest.Client {
	c := myaccounttest.NewClient(at.origin, at.origin)
	c.HTTP.Transport = transport{at}
	if s != nil {
		c.Header.Set(sessionHeader, s.token)
	}
	return c
}

// A transport serves requests in process. Like net/http with a short answer, it sends
// nothing until the handler has returned, and nothing at all if the handler aborts.
type transport struct{ site *site }

func (tr transport) RoundTrip(sent *http.Request) (_ *http.Response, err error) {
	t := taskOf(sent.Context())
	defer func() {
		if p := recover(); p != nil {
			if err, _ = p.(error); !errors.Is(err, http.ErrAbortHandler) && !errors.Is(err, errPasswordStays) {
				panic(fmt.Sprintf("seed %d: %v", t.history.seed, p))
			}
		}
	}()
	r := t.request
	received := sent.Clone(context.WithValue(sent.Context(), http.ServerContextKey, &http.Server{}))
	received.Body = cmp.Or[io.ReadCloser](sent.Body, http.NoBody)
	if r.amend != nil {
		r.amend(received)
	}
	if r.withheld {
		received.Body = &withheldBody{received.Body, t}
	}
	recorder := httptest.NewRecorder()
	tr.site.handler.ServeHTTP(recorder, received)
	t.rejoin()
	answer := recorder.Result()
	r.session, r.forget = t.session(answer.Header.Get(sessionHeader)), answer.Header.Get("Passkey-Forget") != ""
	return answer, nil
}

type withheldBody struct {
	io.ReadCloser
	task *task
}

func (b *withheldBody) Read(p []byte) (int, error) {
	if t := b.task; t != nil {
		b.task = nil
		t.rejoin()
		t.hold("withholds its body")
	}
	return b.ReadCloser.Read(p)
}

func (r *request) raised(kind myaccount.EventKind) bool { return slices.Contains(r.events, kind) }
