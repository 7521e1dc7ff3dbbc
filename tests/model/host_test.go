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
	loadLag        = 200 * time.Millisecond // a little less than a recovery waits for such requests
)

// A host has the hooks of one site. Its sessions note a version, as in docs/start.md.
type host struct {
	*world
	site *site
}

func (w *world) addSite(name, rpID, prefix string) *site {
	s := &site{name: name, rpID: rpID, origin: "https://www." + rpID, findsUsers: w.history.findUser}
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
			c.Authorize = func(r *http.Request, _ passkeys.User, _ myaccount.Action) error { return h.authorize(r) }
		},
		SignIn: func(c *signin.Config) {
			if w.history.authorize {
				c.Authorize = func(r *http.Request, _ signin.Result) error { return h.authorize(r) }
			}
		},
		SecondFactor: h.secondFactor,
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

func (host) secondFactor(c *signin.Config) {
	c.FirstFactor = func(r *http.Request) (string, error) { return r.Header.Get(passwordHeader), nil }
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

// accepts reports whether CurrentUser takes s for a session. With session middleware, it sees
// the session as it was a moment before, if the client had it by then.
func (h host) accepts(s *session) bool {
	if s.live() || s.bearer {
		return true
	}
	ended := s.account.ended[s.version]
	return h.history.loadsEarly && s.delivered.Before(ended) && time.Since(ended) < loadLag
}

func (h host) currentUser(r *http.Request) (user passkeys.User, err error) {
	err = h.hook(r.Context(), "CurrentUser", func() error {
		s := h.session(r.Header.Get(sessionHeader))
		if s == nil || !h.accepts(s) || h.turnsAway(s.account) {
			return passkeys.ErrUnauthenticated
		}
		user = s.account.user()
		user.AuthTime = s.authTime
		return nil
	})
	return user, err
}

func (h host) startSession(w http.ResponseWriter, req *http.Request, userID string) error {
	return h.hook(req.Context(), "StartSession", func() error {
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

func (h host) endSessions(ctx context.Context, userID string) error {
	return h.hook(ctx, "EndSessions", func() error {
		h.find(userID).endSessions()
		h.running.request.superseded = h.running.request.grant.revoked()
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

func (h host) findUser(ctx context.Context, userID string) (user passkeys.User, err error) {
	err = h.hook(ctx, "FindUser", func() error {
		a := h.find(userID)
		if h.turnsAway(a) {
			return passkeys.ErrForbidden
		}
		user = a.user()
		return nil
	})
	return user, err
}

func (h host) userIDByName(ctx context.Context, name string) (userID string, err error) {
	err = h.hook(ctx, "UserIDByName", func() error {
		for _, a := range h.accounts {
			if a.site == h.site && a.exists && a.user().Name == name {
				userID, h.running.request.named = a.id, a
			}
		}
		return nil
	})
	return userID, err
}

func (h host) authorize(r *http.Request) error {
	return h.hook(r.Context(), "Authorize", func() error { return nil })
}

func (h host) applicant(r *http.Request) (passkeys.User, error) {
	return h.find(r.PostFormValue("id")).user(), nil
}

func (h host) createUser(r *http.Request, user passkeys.User) error {
	return h.hook(r.Context(), "CreateUser", func() error {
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

func (h host) onEvent(ctx context.Context, e myaccount.Event) {
	r := h.running.request
	r.events = append(r.events, e.Kind)
	a := h.find(e.Credential.UserID)
	if a != r.account {
		h.broke(4, "%v raised the event %q for %v", r, e.Kind, a)
		return
	}
	if e.Kind == signup.EventRecovered && r.superseded {
		h.broke(3, "%v, and raised EventRecovered after a later recovery, which may remove a new password", r)
	}
	if e.Kind != signup.EventRecovered || !h.history.clearsPassword {
		return
	}
	if h.hook(ctx, "OnEvent", func() error {
		h.edit(a, func(p *profile) { p.password, p.by = nil, r })
		a.endSessions()
		return nil
	}) != nil {
		panic(errPasswordStays)
	}
}
