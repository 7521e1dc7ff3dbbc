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
// called concurrently. A hook that writes must have committed when it returns.
type Config struct {
	// Origin is where your pages are served, such as "https://app.example".
	Origin string

	// Store keeps the passkeys and the challenges. To keep them apart, see Credentials.
	Store Store

	// CurrentUser returns the signed-in user, or ErrUnauthenticated. Any other error
	// is a 500.
	CurrentUser func(*http.Request) (User, error)

	// StartSession signs the user in, under a new session token. It may set cookies
	// and headers, or write the whole answer. A passkey can outlive its account, so look the
	// user up, and return ErrForbidden for one who is deleted or disabled. Write the session last,
	// because session middleware may save it even after an error. Commit any write before you return.
	StartSession func(w http.ResponseWriter, r *http.Request, userID string) error

	// Credentials and Challenges each take the place of that half of Store, as for passkeys in a
	// table of your own, or challenges in scsstore. If you set both, Store may be nil. Do not join
	// two stores in a struct instead, because that hides their optional interfaces. Default: Store.
	Credentials store.Credentials
	Challenges  store.Challenges

	// RPID is the domain that browsers bind each passkey to. It is the host name of Origin or a
	// parent domain of it, such as "app.example" for "https://www.app.example". If it changes,
	// every passkey stops working. Default: the host name of Origin.
	RPID string

	// KeepLast reports whether the user must keep a passkey that signs in, as when the account
	// has no password. Default: yes if sign-up is on, and otherwise no.
	KeepLast func(*http.Request, User) (bool, error)

	// OnEvent is told of each change to a passkey and of each sign-in, before the client is
	// answered. Use it to tell the owner. Commit any write before you return. Default: none.
	OnEvent func(context.Context, myaccount.Event)

	// RateLimitKey turns on a limit of 30 starts a minute, at each route that begins a sign-in,
	// a confirmation, a sign-up or a link. It returns the name under which a request is counted,
	// such as the client's IP address. Default: no limit, because behind a proxy everyone shares
	// one RemoteAddr.
	RateLimitKey func(*http.Request) string

	// UserIDByName returns the id of the user who signs in under that name, or "" if there is
	// none. With it, a key that is not discoverable signs in once its owner has typed their
	// name. Anyone can then learn which names have such a key. See [signin.Config]. Default:
	// sign-in ignores the name.
	UserIDByName func(ctx context.Context, name string) (string, error)

	// EndSessions ends every session of the user, on every device. [Service.Recover] needs
	// it. It is also called if a passkey is removed during a sign-in with that passkey, or if
	// the store then fails for five seconds, so that this cannot be ruled out. Default: none.
	//
	// To implement it, raise a counter in the user's row, and have every request compare that
	// counter with the copy in its session. Deleting stored sessions is not enough, because a
	// request that is still open can save its session again. Commit before you return, and not
	// with the request: until then the old sessions still work. docs/start.md has the code.
	EndSessions func(ctx context.Context, userID string) error

	// FindUser returns the account as it stands now, or ErrForbidden if it is deleted or
	// disabled. A link from [Service.Invite] or [Service.Recover] works only while FindUser
	// returns the User.Name and User.Stamp that the link was made with. Default: none, so a
	// link outlives a change of address, and the first link logs a warning.
	FindUser func(ctx context.Context, userID string) (User, error)

	// BasePath is where your app is served on Origin, such as "/rss". It is the only setting
	// that a sub-path needs, whether or not a router or proxy strips the path before
	// Middleware. Each part's Prefix comes after BasePath, and the UI's HTML elements find
	// their routes without further attributes. Default: none.
	//
	// Middleware answers each route both with and without BasePath, so a middleware of yours that
	// guards a route must match the end of its path.
	BasePath string

	// MaxAuthAge lets a user add, rename or delete a passkey only if User.AuthTime, the time
	// of their last sign-in, is at most this long ago. Default: no limit, so anyone who
	// steals a session can add a passkey.
	MaxAuthAge time.Duration

	// Applicant and CreateUser turn sign-up on. Applicant reads the sign-up form and returns
	// the user that it describes, without creating anything. CreateUser makes the account
	// once the passkey is verified, and must fail if the ID or the name is taken. It must
	// have committed when it returns, or a rollback would leave a passkey without a user. Either
	// can return an error from [Refuse]. See [signup.Config]. If not everyone may sign up, use
	// [Service.Invite] instead.
	Applicant  func(*http.Request) (User, error)
	CreateUser func(*http.Request, User) error

	// CreateUserReturningID takes the place of CreateUser if your database chooses the id.
	// Applicant then leaves User.ID empty.
	CreateUserReturningID func(*http.Request, User) (userID string, err error)

	// SecondFactorOnly leaves out every way to sign in with a passkey alone: passwordless
	// sign-in, sign-up and links. It needs SecondFactor. Default: off.
	SecondFactorOnly bool

	// Account and the functions after it let you change any option of the parts, which are
	// the handlers that a Service is made of. New calls each function once, with the part's
	// configuration already filled in from the fields above. Most apps need none of them.
	//
	// Account configures how passkeys are enrolled and managed. It starts from defaults that
	// suit passkeys: UserVerification is Preferred, AllowRename is on, and no attestation is
	// requested unless you set an AttestationPolicy. The other parts inherit this part's
	// RelyingParty, stores, ChallengeTTL, OnEvent, OnRefusal and Logger.
	Account func(*myaccount.Config)

	// SignIn configures passwordless sign-in. Confirm and SecondFactor each start from a copy
	// of the resulting configuration. Sign-up and links share its Authorize, OnSignIn,
	// EndSessions, DeviceBoundOnly and limits. A sign-up calls that Authorize only after the
	// account has been made.
	SignIn func(*signin.Config)

	// Confirm configures the routes at which a signed-in user proves again who they are. By
	// default a confirmation calls StartSession. To keep the session and only note the
	// time, replace OnSignIn.
	Confirm func(*signin.Config)

	// SignUp configures sign-up, for example to change its Prefix.
	SignUp func(*signup.Config)

	// Links configures invitations and recovery, for example to change their Prefix.
	Links func(*signup.LinksConfig)

	// SecondFactor turns on passkeys as a second step after your password sign-in. The
	// function must set FirstFactor.
	SecondFactor func(*signin.Config)

	// UI configures the browser files, for example to change their Prefix.
	UI func(*ui.Config)

	// WellKnown names the files to serve under /.well-known/. Default: none.
	WellKnown func(*wellknown.Config)
}
