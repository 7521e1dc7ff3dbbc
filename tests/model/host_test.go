package model_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
)

const (
	sessionHeader  = "Session"
	passwordHeader = "Password-Of"
	challengeTTL   = 5 * time.Minute
)

// A host has the hooks of one site. Its sessions note a version, as in docs/start.md.
type host struct {
	*world
	site *site
}

func (w *world) addSite(name, rpID, prefix string) *site {
	s := &site{name: name, rpID: rpID, origin: "https://" + name + "." + rpID, findsUsers: w.history.findUser}
	if w.history.wrapper.tenants {
		s.prefix = prefix
	}
	next := w.inner
	if w.history.faulty {
		next = faulty{next, w}
	}
	h := host{w, s}
	cfg := passkeys.Config{
		Origin: s.origin, RPID: rpID, Store: w.history.wrapper.wrap(next, s.prefix),
		CurrentUser: h.currentUser, StartSession: h.startSession, EndSessions: h.endSessions,
		Applicant: h.applicant, CreateUser: h.createUser, OnEvent: h.onEvent,
		KeepLast: func(*http.Request, passkeys.User) (bool, error) { return w.history.keepLast, nil },
		Account: func(c *myaccount.Config) {
			c.ChallengeTTL, c.MaxEnrollments, c.StartsPerMinute = challengeTTL, -1, -1
			if w.history.stepUp {
				c.MaxAuthAge = 1000 * time.Hour // Only a recovery makes a sign-in too old.
			}
			c.Logger = slog.New(slog.DiscardHandler)
			c.Authorize = func(*http.Request, passkeys.User, myaccount.Action) error { return h.authorize() }
		},
		SignIn: func(c *signin.Config) {
			if w.history.authorize {
				c.Authorize = func(*http.Request, signin.Result) error { return h.authorize() }
			}
		},
		SecondFactor: func(c *signin.Config) {
			c.FirstFactor = func(r *http.Request) (string, error) { return r.Header.Get(passwordHeader), nil }
		},
	}
	if s.findsUsers {
		cfg.FindUser = h.findUser
	}
	if w.history.byName {
		cfg.UserIDByName = h.userIDByName
	}
	var err error
	s.service, err = passkeys.New(cfg)
	require.NoError(w.t, err)
	s.handler = s.service.Middleware(http.NotFoundHandler())
	w.sites = append(w.sites, s)
	return s
}

func (h host) find(userID string) *account {
	i := slices.IndexFunc(h.accounts, func(a *account) bool { return a.site == h.site && a.id == userID })
	if i < 0 {
		h.broke(4, "a hook of %s was given the user id %q", h.site.name, userID)
		return &account{site: h.site, id: userID}
	}
	return h.accounts[i]
}

func (w *world) session(token string) *session {
	if i, err := strconv.Atoi(token); err == nil {
		return w.sessions[i]
	}
	return nil
}

func (w *world) newSession(g *grant) *session {
	s := &session{grant: g, token: strconv.Itoa(len(w.sessions)), version: g.account.version, authTime: time.Now().Truncate(time.Second), began: w.now}
	w.sessions = append(w.sessions, s)
	return s
}

func (h host) currentUser(r *http.Request) (user passkeys.User, err error) {
	err = h.hook("CurrentUser", func() error {
		s := h.session(r.Header.Get(sessionHeader))
		if s == nil || !s.live() || h.turnsAway(s.account) {
			return passkeys.ErrUnauthenticated
		}
		user = s.account.user()
		user.AuthTime = s.authTime
		return nil
	})
	return user, err
}

func (h host) startSession(w http.ResponseWriter, _ *http.Request, userID string) error {
	return h.hook("StartSession", func() error {
		r, a := h.running.request, h.find(userID)
		if r.key == nil || r.key.account != a {
			h.broke(4, "%v started a session of %v", r, a)
			return passkeys.ErrForbidden
		}
		if h.turnsAway(a) {
			r.deniedSession = true
			return passkeys.ErrForbidden
		}
		s := h.newSession(r.key.grant)
		s.startedBy = r
		w.Header().Set(sessionHeader, s.token)
		return nil
	})
}

func (h host) endSessions(_ context.Context, userID string) error {
	return h.hook("EndSessions", func() error {
		h.find(userID).version++
		return nil
	})
}

// turnsAway reports whether the account is disabled, and notes that in the running request.
func (h host) turnsAway(a *account) bool {
	if a.profile().disabled {
		h.running.request.turnedAway = true
	}
	return a.profile().disabled
}

func (h host) findUser(_ context.Context, userID string) (user passkeys.User, err error) {
	err = h.hook("FindUser", func() error {
		a := h.find(userID)
		if h.turnsAway(a) {
			return passkeys.ErrForbidden
		}
		user = a.user()
		return nil
	})
	return user, err
}

func (h host) userIDByName(_ context.Context, name string) (userID string, err error) {
	err = h.hook("UserIDByName", func() error {
		for _, a := range h.accounts {
			if a.site == h.site && a.exists && a.user().Name == name {
				userID, h.running.request.named = a.id, a
			}
		}
		return nil
	})
	return userID, err
}

func (h host) authorize() error { return h.hook("Authorize", func() error { return nil }) }

func (h host) applicant(r *http.Request) (passkeys.User, error) {
	return h.find(r.PostFormValue("id")).user(), nil
}

func (h host) createUser(_ *http.Request, user passkeys.User) error {
	return h.hook("CreateUser", func() error {
		a := h.find(user.ID)
		if a.exists {
			return passkeys.Refuse("That name is taken")
		}
		a.exists, h.running.request.createdUser = true, true
		return nil
	})
}

// errPasswordStays is what onEvent panics with, so that the recovery does not succeed.
var errPasswordStays = errors.New("the host could not remove the password")

func (h host) onEvent(_ context.Context, e myaccount.Event) {
	r := h.running.request
	r.events = append(r.events, e.Kind)
	a := h.find(e.Credential.UserID)
	if a != r.account {
		h.broke(4, "%v raised the event %q for %v", r, e.Kind, a)
		return
	}
	if e.Kind != signup.EventRecovered || !h.history.clearsPassword {
		return
	}
	if h.hook("OnEvent", func() error {
		h.edit(a, func(p *profile) { p.password, p.by = nil, r })
		a.version++
		return nil
	}) != nil {
		panic(errPasswordStays)
	}
}
