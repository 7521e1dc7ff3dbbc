package model_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store"
)

// A moment orders what happens in a history. Zero means never.
type moment int

func (m moment) before(r *request) bool { return m != 0 && m < r.began }

// A world is the state of one history. Only one goroutine runs at a time, so it needs no lock.
type world struct {
	outcome
	history history
	t       *testing.T
	inner   whole
	db      *sql.DB

	now      moment
	sites    []*site
	accounts []*account // the first is the one that most steps are about
	keys     []*key
	sessions []*session

	running *task
	waiting []*task
	yield   chan struct{}
}

// A site is one Service, with a users table of its own.
type site struct {
	name, origin, rpID string
	prefix             string // what its wrapper puts before user ids
	findsUsers         bool   // it sets Config.FindUser
	service            *passkeys.Service
	handler            http.Handler
}

type account struct {
	site         *site
	id           string
	owner, thief *person

	// These fields are the host's row.
	exists   bool
	version  int
	ended    []time.Time // when each earlier version ended
	profiles []profile   // the last is the present one

	// These fields are what the rules last saw.
	rows        []store.Credential
	seenVersion int

	links      []*link
	legacy     []*oldRow  // what the host's earlier code enrolled
	resets     []*request // every verify of a link, DeleteAll, and sign-in that may use a link up
	lastStored moment
	recovered  moment // a recovery has revoked every grant from before this
	wiped      moment // a DeleteAll has succeeded that began at this moment
}

func (a *account) String() string  { return a.site.name + "/" + a.id }
func (a *account) innerID() string { return a.site.prefix + a.id }

func (a *account) endSessions() { a.version, a.ended = a.version+1, append(a.ended, time.Now()) }

type person struct {
	name     string
	devices  []*device
	sessions []*session
	links    []*link
}

// A grant is where a right to an account came from: a password, a link or a sign-up. Each
// session and passkey has the grant of whatever it was obtained with.
type grant struct {
	account *account
	at      moment
}

func (g *grant) revoked() bool { return g != nil && g.at < g.account.recovered }

type session struct {
	*grant
	token     string
	version   int
	authTime  time.Time
	began     moment
	startedBy *request  // nil after a password
	delivered time.Time // when a client got it, if one has
	bearer    bool      // it is an API token, which EndSessions cannot revoke
}

func (s *session) live() bool { return s.version == s.account.version }

type link struct {
	grant
	name, token string
	user        passkeys.User // as the host read it
	recovers    bool
	asked       moment // when the host's call began
	expires     time.Time
	used        bool
}

func newWorld(t *testing.T, h history, b backend) *world {
	w := &world{history: h, t: t, now: 1, yield: make(chan struct{})}
	w.inner, w.db = b.open(t)
	home := w.addSite("acme", "app.example", "acme/")
	w.addAccount(home, "42").exists = true
	w.addAccount(home, "7").exists = true
	w.addAccount(home, "new")
	w.addAccount(w.addSite("shop", "other.example", "acme/"), "42").exists = true
	if h.wrapper.tenants { // Only its wrapper tells this tenant from the first: the origin and the users are alike.
		w.addAccount(w.addSite("globex", "app.example", "globex/"), "42").exists = true
	}
	return w
}

func (w *world) addAccount(s *site, id string) *account {
	a := &account{site: s, id: id, profiles: []profile{{}}}
	a.owner, a.thief = w.newPerson("the owner of "+a.String()), w.newPerson("the thief of "+a.String())
	w.setPassword(&grant{a, 1}, a.owner)
	w.accounts = append(w.accounts, a)
	return a
}

func (w *world) newPerson(name string) *person {
	p := &person{name: name, devices: []*device{{synced: true}, {counts: true}, {}}}
	if w.history.noPINs {
		p.devices = append(p.devices, &device{noPIN: true}, &device{noPIN: true, counts: true})
	}
	if w.history.byName {
		p.devices = append(p.devices, &device{needsName: true}, &device{needsName: true, counts: true})
	}
	return p
}

func (w *world) tell(format string, args ...any) {
	if w.breach == nil {
		w.story = append(w.story, "  "+fmt.Sprintf(format, args...))
	}
}
