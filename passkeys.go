// Package passkeys adds passkeys to a web app that already has users: a way to
// enroll and manage them, to sign in with them, and a browser UI for both.
//
// Give [New] your origin, a store and two functions that read and start your
// session. Then put [Service.Middleware] inside your session middleware and around
// your router, whichever that is.
//
// # What your app must do
//
// docs/start.md has the code for each of these duties.
//
//   - Never give a user's id to another person.
//   - Look the user up in CurrentUser and StartSession, and refuse one who is deleted or disabled.
//   - Set [Config.MaxAuthAge], and note the time at every kind of sign-in.
//   - When you reset a password or delete an account, end the user's sessions and delete their
//     passkeys. Someone who knew the password may have added one.
//   - Set [Config.KeepLast] if some users have no other way in.
//   - Put Middleware outside any middleware that opens a transaction, and let each hook commit its
//     writes before it returns.
//
// The library never joins a transaction of yours, because a rollback would bring a used
// challenge back. If one stays open around it, a recovery can leave the old session alive, a
// sign-up can leave a passkey without a user, and the library can wait for a lock or a connection
// that the same request holds.
//
// # Routes
//
// These come after [Config.BasePath], if you set one.
//
//	/idp/myaccount/webauthn              list, enroll, rename and delete (myaccount)
//	/passkeys/signin/options, /verify    sign in without a password (signin)
//	/passkeys/confirm/options, /verify   confirm the user who is signed in (signin)
//	/passkeys/second/options, /verify    a second factor, with Config.SecondFactor (signin)
//	/passkeys/signup/options, /verify    sign up, with Config.Applicant (signup)
//	/passkeys/link/options, /verify      redeem an invitation or a recovery (signup)
//	/passkeys/ui/                        the browser files (ui)
//	/.well-known/                        the files of Config.WellKnown (wellknown)
//
// This package only composes the packages named in parentheses. Their documentation says
// what is checked and what is not, and each can be mounted by itself.
package passkeys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/myaccount/wellknown"
)

// A User is the owner of passkeys: someone who is signed in, or is signing up.
type User = myaccount.User

// ErrUnauthenticated is what [Config.CurrentUser] returns when nobody is signed in.
var ErrUnauthenticated = myaccount.ErrUnauthenticated

// ErrForbidden is what [Config.StartSession] and [Config.FindUser] return for a user who is
// deleted or disabled.
var ErrForbidden = myaccount.ErrForbidden

// Refuse returns an error that [Config.Applicant] or [Config.CreateUser] can return to
// refuse a sign-up. The page shows the words to the person, as in "That address is taken".
func Refuse(words string) error { return signup.Refuse(words) }

// A Service serves the routes. It is safe for concurrent use.
type Service struct {
	mux      *http.ServeMux
	basePath string
	account  *myaccount.Handler
	ui       *ui.Handler
	links    *signup.Links
	noLinks  error // why links is nil
}

// New returns a Service, or an error that names the wrong field and the fix.
func New(cfg Config) (*Service, error) {
	s := &Service{mux: http.NewServeMux()}
	if err := s.configure(cfg); err != nil {
		return nil, fmt.Errorf("passkeys: %w", err)
	}
	return s, nil
}

func (s *Service) configure(cfg Config) error {
	base, err := httpapi.ParsePrefix(cfg.BasePath)
	if err != nil {
		return fmt.Errorf(`Config.BasePath is %q; use a clean path that needs no escaping, such as "/app"`, cfg.BasePath)
	}
	cfg.BasePath, s.basePath = string(base), string(base)

	account, err := cfg.account()
	if err != nil {
		return err
	}
	signIns, err := cfg.signIns(account)
	if err != nil {
		return err
	}
	passwordless := signIns[0]
	if cfg.SecondFactorOnly {
		signIns = signIns[1:]
	}
	account.KeepDeviceBound = account.KeepDeviceBound || passwordless.DeviceBoundOnly
	account.SignInByName = account.SignInByName || passwordless.UserIDByName != nil
	if s.account, err = myaccount.New(account); err != nil {
		return err
	}
	enroll.Of(s.account).SecondFactorOnly = cfg.SecondFactorOnly
	s.account.Mount(s.mux)

	links := cfg.links(s.account, passwordless)
	for _, signIn := range signIns {
		// A sign-in can finish a recovery, so it needs these hooks even if only Config.Links set them.
		if signIn.EndSessions == nil {
			signIn.EndSessions = links.EndSessions
		}
		if signIn.FindUser == nil {
			signIn.FindUser = links.FindUser
		}
		if err := cmp.Or(s.vacant(signIn.Prefix), s.mount(signin.New(signIn))); err != nil {
			return err
		}
	}
	if cfg.signsUp() {
		signUp := cfg.signUp(s.account, passwordless)
		if err := cmp.Or(s.vacant(signUp.Prefix), s.mount(signup.New(signUp))); err != nil {
			return err
		}
	}
	return cmp.Or(
		s.mountLinks(cfg, links),
		s.mountUI(cfg),
		s.mount(wellknown.New(edited(wellknown.Config{}, cfg.WellKnown))),
	)
}

func (s *Service) mountUI(cfg Config) (err error) {
	s.ui, err = ui.New(edited(ui.Config{BasePath: cfg.BasePath}, cfg.UI))
	return s.mount(s.ui, err)
}

func (s *Service) mountLinks(cfg Config, links signup.LinksConfig) (err error) {
	s.noLinks = s.vacant(links.Prefix) // an app that makes no links may use their prefix for another part
	if cfg.Links != nil && s.noLinks != nil {
		return s.noLinks
	}
	if cfg.SecondFactorOnly {
		s.noLinks = errors.New("Config.SecondFactorOnly is set, and a link would sign its user in with a passkey alone")
	}
	if s.noLinks == nil {
		s.links, err = signup.NewLinks(links)
		err = s.mount(s.links, err)
	}
	return err
}

// vacant returns an error if another part is already mounted at prefix.
func (s *Service) vacant(prefix string) error {
	_, taken := s.mux.Handler(&http.Request{Method: http.MethodPost, URL: &url.URL{Path: path.Join(prefix, "options")}})
	if strings.HasSuffix(taken, "/options") {
		return fmt.Errorf("two parts have the Prefix %q; give each its own", prefix)
	}
	return nil
}

func (s *Service) mount(part interface{ Mount(*http.ServeMux) }, err error) error {
	if err == nil {
		part.Mount(s.mux)
	}
	return err
}

// Middleware serves the Service's own routes, and passes every other request on to
// next, untouched. Put it inside your session middleware, and outside any that requires a
// login or opens a transaction.
func (s *Service) Middleware(next http.Handler) http.Handler {
	belowBase := http.StripPrefix(s.basePath, s.mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case s.servesBelowBase(r):
			belowBase.ServeHTTP(w, r)
		case s.serves(r): // there is no BasePath, or a router or proxy has stripped it
			s.mux.ServeHTTP(w, r)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Service) serves(r *http.Request) bool {
	_, pattern := s.mux.Handler(r)
	return pattern != ""
}

// servesBelowBase reports whether r is for one of the routes, with BasePath still in front.
// It reports false for a path with "//" or "..", which the mux would redirect to a place
// outside BasePath.
func (s *Service) servesBelowBase(r *http.Request) bool {
	rest, below := strings.CutPrefix(r.URL.Path, s.basePath+"/")
	if s.basePath == "" || !below || path.Clean(r.URL.Path) != strings.TrimSuffix(r.URL.Path, "/") {
		return false
	}
	return s.serves(&http.Request{Method: r.Method, Host: r.Host, URL: &url.URL{Path: "/" + rest}})
}

// ScriptURL returns the address of passkeys.js with its version, for a page's script tag.
// Browsers cache the file until an upgrade changes the address.
func (s *Service) ScriptURL() string { return s.ui.ScriptURL() }

// Invite returns a token with which a user who has no passkey adds their first, and is
// signed in. Make the user's row first, and then mail a link to a page that has
// <passkey-signup link>, with the token in its fragment:
//
//	https://app.example/welcome#token=...
//
// The token is URL-safe, works once, and lasts for ttl, which may be up to 90 days. Whoever
// holds it gets the account, so never log it.
//
// Give the user's Name and Stamp from the same read as the address that you mail the link to.
// Invite returns an error if [Config.FindUser] already disagrees with them.
func (s *Service) Invite(ctx context.Context, user User, ttl time.Duration) (token string, err error) {
	if s.noLinks != nil {
		return "", fmt.Errorf("passkeys: %w", s.noLinks)
	}
	return s.links.Invite(ctx, user, ttl)
}

// Recover is like [Service.Invite], but is for a user who has lost their passkeys. When the
// token is used, the new passkey replaces all the user's others, and the user's sessions,
// other links and unfinished enrollments end. Nothing changes until then, so it is safe to
// call Recover for anyone who asks. It needs [Config.EndSessions].
func (s *Service) Recover(ctx context.Context, user User, ttl time.Duration) (token string, err error) {
	if s.noLinks != nil {
		return "", fmt.Errorf("passkeys: %w", s.noLinks)
	}
	return s.links.Recover(ctx, user, ttl)
}
