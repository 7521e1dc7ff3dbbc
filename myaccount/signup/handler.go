package signup

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"

	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

// Handler serves the two sign-up routes. It is safe for concurrent use.
type Handler struct {
	cfg  Config
	flow flow
}

// New returns a Handler, or an error that names the wrong field and the fix.
func New(cfg Config) (*Handler, error) {
	h := &Handler{cfg: cfg}
	h.flow = flow{apply: h.apply, finish: h.finish, deviceBoundOnly: cfg.DeviceBoundOnly, onSignIn: cfg.OnSignIn, endSessions: cfg.EndSessions}
	err := cfg.check()
	if err == nil {
		err = h.flow.setUp(cfg.Account, ledger.SignUp, cmp.Or(cfg.Prefix, DefaultPrefix),
			httpapi.StarterConfig{MaxPending: cfg.MaxPending, RateLimitKey: cfg.RateLimitKey, StartsPerMinute: cfg.StartsPerMinute})
	}
	if err != nil {
		return nil, fmt.Errorf("signup: %w", err)
	}
	return h, nil
}

// Mount registers the routes on mux, and leaves other paths under Prefix to the app. If you
// have patterns of your own under Prefix, register them before you call Mount. A pattern of
// yours that matches a route then gets that route's requests, unless the pattern matches
// everything under Prefix.
func (h *Handler) Mount(mux *http.ServeMux) { h.flow.endpoint.Mount(mux, h) }

// ServeHTTP serves the routes. The request's path may still have the prefix, as with chi's
// Mount, or may have lost it, as with [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.flow.endpoint.ServeHTTP(w, r) }

func (h *Handler) apply(r *http.Request) (a applicant, _ error) {
	user, err := h.cfg.Applicant(r)
	if err != nil {
		return a, fmt.Errorf("Config.Applicant: %w", err)
	}
	a.User = enroll.User(user)
	if a.ID == "" && len(a.Handle) == 0 { // the default handle needs an id
		a.Handle = make([]byte, 32)
		rand.Read(a.Handle)
	}
	if err := h.checkApplicant(r, a.User); err != nil || a.ID == "" {
		return a, err
	}
	current, err := h.flow.enroller.Passkeys.Epoch(r.Context(), a.ID)
	a.epoch = current.Stored
	return a, err
}

// checkApplicant runs at options and again at verify, because someone who can read the
// store can make a challenge that carries anything.
func (h *Handler) checkApplicant(r *http.Request, user enroll.User) error {
	if user.ID != "" || h.cfg.CreateUserReturningID == nil {
		if err := enroll.CheckID("Config.Applicant", user); err != nil {
			return err
		}
	} else if user.Name == "" && user.DisplayName == "" || len(user.Handle) == 0 {
		return errors.New("Config.Applicant returned a user with no ID and no name; the passkey needs a Name to show")
	}
	if err := checkNames(user); err != nil {
		return err
	}
	return h.flow.checkFirst(r, user)
}

// finish makes the account before it stores the passkey, so that the passkey can never sign
// in to someone else's account with the same id. The checks that could refuse the passkey
// come first, so that a refusal leaves no account behind.
func (h *Handler) finish(r *http.Request, a applicant, c store.Credential) (_ store.Credential, err error) {
	ctx, e := r.Context(), &h.flow.enroller
	if err := h.checkApplicant(r, a.User); err != nil {
		return c, err
	}
	if a.ID != "" {
		if current, err := e.Passkeys.Epoch(ctx, a.ID); err != nil || !current.Stored.Continues(a.epoch) {
			return c, cmp.Or(err, enroll.ErrReset)
		}
	}
	if c.UserID, err = h.createUser(r, a.User); err != nil {
		return c, err
	}
	// The epoch is read again, because CreateUser may have chosen the id or called DeleteAll
	// for it.
	current, err := e.Passkeys.Epoch(ctx, c.UserID)
	if err != nil {
		return c, err
	}
	if err := e.Store(ctx, c, enroll.Terms{Limit: 1, AtLimit: errEnrolled, Epoch: current.Stored}); err != nil {
		return c, err
	}
	e.Emit(ctx, string(myaccount.EventEnrolled), c)
	return c, nil
}

func (h *Handler) createUser(r *http.Request, user enroll.User) (id string, err error) {
	if h.cfg.CreateUser != nil {
		if err := h.cfg.CreateUser(r, myaccount.User(user)); err != nil {
			return "", fmt.Errorf("Config.CreateUser: %w", err)
		}
		return user.ID, nil
	}
	if user.ID, err = h.cfg.CreateUserReturningID(r, myaccount.User(user)); err != nil {
		return "", fmt.Errorf("Config.CreateUserReturningID: %w", err)
	}
	return user.ID, enroll.CheckID("Config.CreateUserReturningID", user)
}
