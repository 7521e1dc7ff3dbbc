package signin

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

// The defaults of [Config.Prefix].
const (
	DefaultPrefix        = "/passkeys/signin"
	DefaultConfirmPrefix = "/passkeys/confirm" // with Config.CurrentUser
)

// Config configures a [Handler]. The first four fields are required, and the
// first three are those of the myaccount handler. Hooks may be called concurrently.
type Config struct {
	RelyingParty myaccount.RelyingParty
	Credentials  store.Credentials
	Challenges   store.Challenges

	// OnSignIn starts the app's session for Result.UserID, under a new session
	// token. It runs after the passkey's new state is saved. It may set cookies and
	// headers, and the handler then answers 200; or it may write the answer itself,
	// as to hand a native app its token. An error is answered as from Authorize,
	// without the headers that OnSignIn set on the ResponseWriter.
	OnSignIn func(http.ResponseWriter, *http.Request, Result) error

	// EndSessions ends every session of the user. Set it if the site offers recovery. It is
	// called when the passkey of a sign-in is gone by the time that the answer is written,
	// and costs each sign-in one more read of the store. Default: none.
	EndSessions func(ctx context.Context, userID string) error

	// Prefix is the handler's path, however it is mounted. It comes after the root package's
	// BasePath. If you change it, give the elements the new path in their api attribute.
	// Default "/passkeys/signin", or "/passkeys/confirm" with CurrentUser.
	Prefix string

	// FirstFactor makes this a second-factor handler. It returns the user who has
	// passed the app's first factor, or myaccount.ErrUnauthenticated, and only that
	// user's passkeys pass. Mount a handler for each mode. Default: passwordless.
	//
	// Never return a user who has only typed a name: this mode needs no user
	// verification, and its options list the user's credential ids.
	FirstFactor func(*http.Request) (userID string, err error)

	// CurrentUser makes this a handler that confirms the user who is signed in, as before a
	// sensitive action. It returns that user, or myaccount.ErrUnauthenticated. Only that
	// user's passkeys pass, with a PIN or biometrics, and OnSignIn need only note the time.
	//
	// That proves nothing unless myaccount.Config.MaxAuthAge is set, since otherwise a
	// stolen session can first add a passkey of its own.
	CurrentUser func(*http.Request) (userID string, err error)

	// Authorize can veto a verified sign-in before anything is written, by
	// returning myaccount.ErrForbidden or myaccount.ErrDisabled. Any other error is
	// a 500. Default: allow.
	Authorize func(*http.Request, Result) error

	// DeviceBoundOnly refuses every passkey that reports that it can be synced.
	// Default: only those enrolled under a myaccount.AttestationPolicy with
	// DeviceBoundOnly are held to that. Set myaccount.Config.KeepDeviceBound too, or KeepLast
	// counts synced passkeys as a way in; the root package does that for you.
	DeviceBoundOnly bool

	// InsecureAllowStaleCounter accepts a device-bound key whose signature counter
	// failed to rise, which is the mark of a clone. A passkey that is stored as synced is
	// always accepted. [EventStaleCounter] is raised either way. Default: refuse.
	InsecureAllowStaleCounter bool

	// ChallengeTTL is the time allowed from options to verify. Default 5 minutes.
	ChallengeTTL time.Duration

	// MaxPending matters only if Challenges is no store.Claimer, so that each start is
	// stored: a challenge is then withdrawn once this handler has issued that many newer
	// ones, or 256 to the same user. Default 50,000; negative: no limit.
	MaxPending int

	// RateLimitKey turns rate limiting on. It names the caller, as by its address.
	// Default: off, because behind a proxy everyone shares one RemoteAddr.
	RateLimitKey func(*http.Request) string

	// StartsPerMinute limits the options route for each RateLimitKey, in each
	// process. Default 30; negative: no limit.
	StartsPerMinute int

	// OnEvent is told of this package's events, and can be the same function as
	// myaccount.Config.OnEvent. Default: none.
	OnEvent func(context.Context, myaccount.Event)

	// OnRefusal and Logger are as in myaccount.Config, and can be the same.
	OnRefusal func(*http.Request, myaccount.Refusal)
	Logger    *slog.Logger
}

// A Result is a verified sign-in.
type Result struct {
	UserID string
	// UserVerified reports a PIN or biometrics in this ceremony. It can be false only for
	// a second factor. It is false the first time that a device-bound key shows a PIN,
	// because whoever holds the key could have just set that PIN.
	UserVerified bool
	// Credential is the passkey: as it was for Authorize, as saved for OnSignIn.
	Credential store.Credential
}

// The events of this package.
const (
	// EventSignedIn follows a successful OnSignIn.
	EventSignedIn myaccount.EventKind = "signed_in"
	// EventConfirmed takes its place with Config.CurrentUser.
	EventConfirmed myaccount.EventKind = "confirmed"
	// EventStaleCounter reports a valid signature whose counter failed to rise.
	EventStaleCounter myaccount.EventKind = "stale_counter"
	// EventBackupEligibleChanged reports that a device-bound passkey can now be
	// synced, or the reverse. The change has been saved.
	EventBackupEligibleChanged myaccount.EventKind = "backup_eligible_changed"
)
