package signup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
)

// DefaultLinkPrefix is the default of [LinksConfig.Prefix].
const DefaultLinkPrefix = "/passkeys/link"

// EventRecovered takes the place of myaccount.EventEnrolled for the passkey of a recovery.
// It comes after a myaccount.EventDeleted for each passkey that was replaced, and after the
// user's sessions have ended. A recovery that fails before that raises EventEnrolled, and raises
// EventRecovered once it is finished. One that fails afterwards raises it again then.
const EventRecovered myaccount.EventKind = "recovered"

// LinksConfig configures [Links]. The first two fields are required. Hooks may be called
// concurrently.
type LinksConfig struct {
	// Account is the handler from myaccount.New. Links use its site, stores, rules for new
	// passkeys, hooks and logger.
	Account *myaccount.Handler

	// OnSignIn starts the user's session, as in signin.Config.
	OnSignIn func(http.ResponseWriter, *http.Request, signin.Result) error

	// EndSessions ends every session of the user, on every device. [Links.Recover] needs
	// it. Give each signin.Config and signup.Config of the site the same function, or a
	// sign-in that overlaps a recovery can keep its session. Commit before you return,
	// because the link is then used up.
	EndSessions func(ctx context.Context, userID string) error

	// FindUser returns the account as it stands now, or myaccount.ErrForbidden if it is deleted
	// or disabled. A link works only while FindUser returns the Name and the Stamp that the
	// link was made with. It is asked when a link is made, when it is opened, and just before
	// it changes anything. Default: none, and the first link logs a warning.
	FindUser func(ctx context.Context, userID string) (myaccount.User, error)

	// Authorize can veto a link's new passkey before anything is changed, as in
	// signin.Config. Default: allow.
	Authorize func(*http.Request, signin.Result) error

	// Prefix is the handler's path, however the handler is mounted. It comes after the root
	// package's BasePath. If you change it, give the UI's HTML elements the new path in their
	// api attribute. Default "/passkeys/link".
	Prefix string

	// These fields mean the same as in signin.Config. If your sign-in has DeviceBoundOnly,
	// set it here too, or a recovery could leave only a passkey that cannot sign in.
	DeviceBoundOnly bool
	MaxPending      int
	RateLimitKey    func(*http.Request) string
	StartsPerMinute int
}

// Links makes the tokens of invitations and recoveries, and serves the two routes that
// redeem them. It is safe for concurrent use.
type Links struct {
	cfg     LinksConfig
	flow    flow
	warning sync.Once
}

// NewLinks returns Links, or an error that names the wrong field and the fix.
func NewLinks(cfg LinksConfig) (*Links, error) {
	l := &Links{cfg: cfg}
	l.flow = flow{apply: l.apply, finish: l.finish, deviceBoundOnly: cfg.DeviceBoundOnly, onSignIn: cfg.OnSignIn, endSessions: cfg.EndSessions}
	var err error
	switch {
	case cfg.Account == nil || enroll.Of(cfg.Account) == nil:
		err = errors.New("LinksConfig.Account is missing; give the handler from myaccount.New")
	case cfg.OnSignIn == nil:
		err = errors.New("LinksConfig.OnSignIn is nil; give a function that starts your session for Result.UserID")
	default:
		err = l.flow.setUp(cfg.Account, ledger.Link, cmp.Or(cfg.Prefix, DefaultLinkPrefix),
			httpapi.StarterConfig{MaxPending: cfg.MaxPending, RateLimitKey: cfg.RateLimitKey, StartsPerMinute: cfg.StartsPerMinute})
	}
	if err != nil {
		return nil, fmt.Errorf("signup: %w", err)
	}
	return l, nil
}

// Invite returns a token with which a user who has no passkey adds their first, and is
// signed in. The user's account must exist. The token is URL-safe, and lasts for ttl,
// which may be up to 90 days. Whoever holds it gets the account, so never log it.
//
// Give the user's Name and Stamp from the same read as the address that you mail the link to.
// Invite returns an error if [LinksConfig.FindUser] already disagrees with them.
func (l *Links) Invite(ctx context.Context, user myaccount.User, ttl time.Duration) (token string, err error) {
	if token, err = l.issue(ctx, link{user: enroll.User(user)}, ttl); err != nil {
		return "", fmt.Errorf("signup: %w", err)
	}
	return token, nil
}

// Recover is like [Links.Invite], but is for a user who has lost their passkeys. When the
// token is used, the new passkey replaces all the user's others, and the user's sessions,
// other links and unfinished enrollments end. Nothing changes until then, so it is safe to
// call Recover for anyone who asks.
func (l *Links) Recover(ctx context.Context, user myaccount.User, ttl time.Duration) (token string, err error) {
	if token, err = l.issue(ctx, link{user: enroll.User(user), recovers: true}, ttl); err != nil {
		return "", fmt.Errorf("signup: %w", err)
	}
	return token, nil
}

// Mount registers the routes on mux, and leaves other paths under Prefix to the app. If you
// have patterns of your own under Prefix, register them before you call Mount. A pattern of
// yours that matches a route then gets that route's requests, unless the pattern matches
// everything under Prefix.
func (l *Links) Mount(mux *http.ServeMux) { l.flow.endpoint.Mount(mux, l) }

// ServeHTTP serves the routes. The request's path may still have the prefix, as with chi's
// Mount, or may have lost it, as with [http.StripPrefix].
func (l *Links) ServeHTTP(w http.ResponseWriter, r *http.Request) { l.flow.endpoint.ServeHTTP(w, r) }
