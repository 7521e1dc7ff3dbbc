package signup

import (
	"context"
	"errors"
	"net/http"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
)

// DefaultPrefix is the default of [Config.Prefix].
const DefaultPrefix = "/passkeys/signup"

// Config configures a [Handler]. Account, Applicant, OnSignIn and one of the two ways
// to create a user are required. Hooks may be called concurrently.
type Config struct {
	// Account is the handler from myaccount.New. Sign-up uses its site, stores, rules for new
	// passkeys, hooks and logger.
	Account *myaccount.Handler

	// Applicant returns the user who wants to sign up, from the request's form or the app's
	// session. It is called once, by the options route, and must create nothing. Give a new
	// user a random ID, or none if you set CreateUserReturningID. To turn the person away,
	// return an error from [Refuse].
	//
	// The user's ID, Name, DisplayName and Handle travel with the challenge, where the
	// client can read them but not change them. Each name may have 512 bytes.
	Applicant func(*http.Request) (myaccount.User, error)

	// CreateUser makes the account once the passkey is verified, which may be up to
	// ChallengeTTL after Applicant ran. It must fail if the ID or the name has been taken
	// since, or the passkey would open someone else's account. It can return an error from
	// [Refuse]. A client that hangs up does not cancel it. Commit before you return,
	// or a rollback would leave a passkey that opens whichever account gets that ID.
	//
	// Someone who can read the store can forge a challenge, and so reach CreateUser with any
	// user and without passing Applicant. If not everyone may sign up, or if CreateUser
	// accepts an account that already exists, it must therefore check the person's right
	// again, from this request's session. Invitations from [Links] need no such care.
	CreateUser func(*http.Request, myaccount.User) error

	// CreateUserReturningID takes the place of CreateUser if your database chooses the id.
	// Applicant then leaves ID empty, and so myaccount.Config.Authorize sees none. The
	// passkey gets a random user handle, which the user's later passkeys share.
	CreateUserReturningID func(*http.Request, myaccount.User) (userID string, err error)

	// OnSignIn starts the new user's session, as in signin.Config.
	OnSignIn func(http.ResponseWriter, *http.Request, signin.Result) error

	// EndSessions ends every session of the user, as in signin.Config.
	EndSessions func(ctx context.Context, userID string) error

	// Prefix is the handler's path, however the handler is mounted. It comes after the root
	// package's BasePath. If you change it, give the UI's HTML elements the new path in their
	// api attribute. Default "/passkeys/signup".
	Prefix string

	// These fields mean the same as in signin.Config. If your sign-in has DeviceBoundOnly,
	// set it here too, or an account could be made that cannot sign in.
	DeviceBoundOnly bool
	MaxPending      int
	RateLimitKey    func(*http.Request) string
	StartsPerMinute int
}

// Refuse returns an error that [Config.Applicant] or [Config.CreateUser] can return to
// refuse a sign-up. The words are for the person, such as "That address is taken". The
// client gets them as the cause of a 400, and <passkey-signup> shows them as text. Note
// that a message like this example lets a stranger find out who has an account.
func Refuse(words string) error { return apierror.Invalid("applicant", words) }

func (c *Config) check() error {
	switch {
	case c.Account == nil || enroll.Of(c.Account) == nil:
		return errors.New("Config.Account is missing; give the handler from myaccount.New")
	case c.Applicant == nil:
		return errors.New("Config.Applicant is nil; give a function that returns the user to be")
	case c.CreateUser != nil && c.CreateUserReturningID != nil:
		return errors.New("Config.CreateUser and Config.CreateUserReturningID are both set; keep the one that makes the account")
	case c.CreateUser == nil && c.CreateUserReturningID == nil:
		return errors.New("Config.CreateUser is nil; give a function that makes the account")
	case c.OnSignIn == nil:
		return errors.New("Config.OnSignIn is nil; give a function that starts your session for Result.UserID")
	}
	return nil
}
