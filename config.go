package passkeys

import (
	"context"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/myaccount/ui"
	"github.com/passkeys/passkeys/myaccount/wellknown"
	"github.com/passkeys/passkeys/store"
)

// A Store keeps passkeys and challenges. Use one from sqlstore, or memstore in tests.
type Store interface {
	store.Credentials
	store.Challenges
}

// Config configures a [Service]. The first four fields are required. Hooks may be
// called concurrently.
type Config struct {
	// Origin is where your pages are served, such as "https://app.example". Its host
	// is the default RP ID, to which every passkey is bound for good.
	Origin string

	// Store keeps the passkeys.
	Store Store

	// CurrentUser returns the signed-in user, or ErrUnauthenticated. Any other error
	// is a 500.
	CurrentUser func(*http.Request) (User, error)

	// StartSession signs the user in, under a new session token. It may set cookies
	// and headers, or write the whole answer. A passkey can outlive its account, so look the
	// user up, and return ErrForbidden for one who is deleted or disabled.
	StartSession func(w http.ResponseWriter, r *http.Request, userID string) error

	// EndSessions ends every session of the user, on every device. [Service.Recover] needs
	// it. It is also called if a passkey is removed while it is signing in, which costs each
	// sign-in one more read of the store. Default: none.
	//
	// Raise a counter in the user's row, which every request compares with its session's copy.
	// Deleting stored sessions is not enough, because a request that is still open can save
	// its session again. docs/start.md has the code.
	EndSessions func(ctx context.Context, userID string) error

	// BasePath is where your app is served on Origin, such as "/rss". It is the only setting
	// that a sub-path needs, whether or not a router or proxy strips it before Middleware. The
	// elements then need no attribute, and each part's Prefix comes after it. Default: none.
	BasePath string

	// MaxAuthAge makes every change to passkeys need a User.AuthTime this recent.
	// Default: off, and then a stolen session can add a passkey.
	MaxAuthAge time.Duration

	// Applicant and CreateUser turn sign-up on. Applicant returns the user to be, and
	// creates nothing. CreateUser makes the account once the passkey is verified, and must
	// fail if the ID or the name is taken. Either can return an error from [Refuse].
	// See signup.Config. If not everyone may sign up, use [Service.Invite] instead.
	Applicant  func(*http.Request) (User, error)
	CreateUser func(*http.Request, User) error

	// CreateUserReturningID takes the place of CreateUser if your database chooses the id.
	// Applicant then leaves User.ID empty.
	CreateUserReturningID func(*http.Request, User) (userID string, err error)

	// SecondFactorOnly leaves out every way to sign in with a passkey alone: passwordless
	// sign-in, sign-up and links. It needs SecondFactor. Default: off.
	SecondFactorOnly bool

	// Account and the functions after it reach every option of the parts. New calls each
	// once, with the part's configuration already filled in from the fields above.
	//
	// Account starts from defaults that suit passkeys: user verification preferred,
	// rename on, no attestation unless it sets a policy and, with sign-up, a KeepLast that
	// always says yes. The other parts inherit its RelyingParty, stores, ChallengeTTL,
	// OnEvent, OnRefusal and Logger.
	Account func(*myaccount.Config)

	// SignIn configures passwordless sign-in. Confirm and SecondFactor start from a copy
	// of what it left. Sign-up and links share its Authorize, OnSignIn, EndSessions,
	// DeviceBoundOnly and limits.
	SignIn func(*signin.Config)

	// Confirm configures the confirmation of a user who is signed in. Replace OnSignIn to
	// note only the time, and not call StartSession.
	Confirm func(*signin.Config)

	// SignUp configures sign-up, as for another Prefix.
	SignUp func(*signup.Config)

	// Links configures invitations and recovery, as for another Prefix.
	Links func(*signup.LinksConfig)

	// SecondFactor turns on a second step for your password sign-in, and must set
	// FirstFactor.
	SecondFactor func(*signin.Config)

	// UI configures the browser files, as for another Prefix.
	UI func(*ui.Config)

	// WellKnown names the files to serve under /.well-known/. Default: none.
	WellKnown func(*wellknown.Config)
}
