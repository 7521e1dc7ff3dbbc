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

// Config configures a [Handler]. The first four fields are required. Give the first three
// the same values as in myaccount.Config. Hooks may be called concurrently.
type Config struct {
	RelyingParty myaccount.RelyingParty
	Credentials  store.Credentials
	Challenges   store.Challenges

	// OnSignIn starts the app's session for Result.UserID, under a new session token. It runs
	// after the passkey's counter and flags are saved. It may set cookies and headers, and the
	// handler then answers 200. Or it may write the answer itself, for example to give a native
	// app its token. If it returns an error, the headers that it set are dropped, and the error
	// is treated like one from Authorize. Session middleware may still save what it has put in
	// the session, so write the session last. Commit any write before you return.
	OnSignIn func(http.ResponseWriter, *http.Request, Result) error

	// EndSessions ends every session of the user. Set it if the site offers recovery, so that
	// a sign-in that overlaps a recovery cannot keep its session. Once it has answered a
	// sign-in, the handler looks for the passkey again. It calls EndSessions if the passkey is
	// gone, or cannot be read for five seconds. It also calls EndSessions to finish a recovery
	// that failed half way, when the recovery's passkey signs in. Commit before you return.
	// Default: none.
	EndSessions func(ctx context.Context, userID string) error

	// FindUser is as in signup.LinksConfig. It is asked only before a sign-in finishes a
	// recovery, and an error stops that. Default: none.
	FindUser func(ctx context.Context, userID string) (myaccount.User, error)

	// Prefix is the handler's path, however the handler is mounted. It comes after the root
	// package's BasePath. If you change it, give the UI's HTML elements the new path in their
	// api attribute. Default "/passkeys/signin", or "/passkeys/confirm" with CurrentUser.
	Prefix string

	// FirstFactor makes this a second-factor handler. It returns the user who has passed the
	// app's first step, such as a password, or myaccount.ErrUnauthenticated. Only that user's
	// passkeys are accepted. A handler has one mode, so mount a second handler to offer
	// passwordless sign-in too. Default: the handler is passwordless.
	//
	// Never return a user who has only typed a name. This mode asks for no PIN or biometrics,
	// and it tells the client the ids of the user's passkeys.
	FirstFactor func(*http.Request) (userID string, err error)

	// CurrentUser makes this a handler that confirms the user who is signed in, as before a
	// sensitive action. It returns that user, or myaccount.ErrUnauthenticated. Only that
	// user's passkeys are accepted, and only with a PIN or biometrics. OnSignIn then only has
	// to record the time.
	//
	// Confirmation protects nothing unless you also set myaccount.Config.MaxAuthAge. Without
	// it, someone with a stolen session can add their own passkey and confirm with that.
	CurrentUser func(*http.Request) (userID string, err error)

	// UserIDByName returns the id of the user who signs in under that name, or "" if there is
	// none. The passwordless options then take the form field "name". If that user has a key
	// that may sign in and is not known to be discoverable, they list the user's keys. For
	// every other name they are the ordinary options. A list therefore tells anyone that the
	// name has an account, and the ids of its keys.
	//
	// The name is as the person typed it, without the space around it. Set
	// myaccount.Config.SignInByName too; the root package does that for you. The other modes
	// ignore this field. Default: the name is ignored.
	UserIDByName func(ctx context.Context, name string) (string, error)

	// Authorize can veto a verified sign-in before anything is written, by
	// returning myaccount.ErrForbidden or myaccount.ErrDisabled. Any other error is
	// a 500. Default: allow.
	Authorize func(*http.Request, Result) error

	// DeviceBoundOnly refuses every passkey that reports that it can be synced to other
	// devices. Set myaccount.Config.KeepDeviceBound too, or KeepLast will count a synced
	// passkey as a way to sign in; the root package does that for you. Default: a synced
	// passkey is refused only if it was enrolled under a myaccount.AttestationPolicy with
	// DeviceBoundOnly.
	DeviceBoundOnly bool

	// InsecureAllowStaleCounter accepts a key that may have been cloned. Many keys count
	// their signatures, so a count that fails to rise suggests that a copy exists. A passkey
	// that is stored as synced is copied by design, and is accepted whatever its count.
	// [EventStaleCounter] is raised either way. Default: refuse.
	InsecureAllowStaleCounter bool

	// ChallengeTTL is how long a user has to finish a sign-in after starting it. Default 5
	// minutes.
	ChallengeTTL time.Duration

	// MaxPending limits how many unfinished sign-ins are stored. It matters only if
	// Challenges does not implement store.Claimer, because starting a sign-in otherwise
	// stores nothing. A challenge is withdrawn once this handler has issued MaxPending newer
	// ones, or 256 newer ones to the same user. Default 50,000; negative: no limit.
	MaxPending int

	// RateLimitKey turns rate limiting on. It returns the name under which a request is
	// counted, such as the client's IP address. Default: off, because behind a proxy everyone
	// shares one RemoteAddr.
	RateLimitKey func(*http.Request) string

	// StartsPerMinute limits how many sign-ins each RateLimitKey may start in a minute. Each
	// process counts separately. Default 30; negative: no limit.
	StartsPerMinute int

	// OnEvent is told of this package's events, and of those of a recovery that a sign-in
	// finishes. So give it the same function as myaccount.Config.OnEvent. Default: none, and no
	// sign-in finishes a recovery.
	OnEvent func(context.Context, myaccount.Event)

	// OnRefusal and Logger are as in myaccount.Config, and can be the same.
	OnRefusal func(*http.Request, myaccount.Refusal)
	Logger    *slog.Logger
}

// A Result is a verified sign-in.
type Result struct {
	UserID string
	// UserVerified reports whether the user gave a PIN or biometrics in this sign-in. It can
	// be false only for a second factor. It is also false the first time that a key that
	// cannot be synced uses a PIN, because whoever holds the key could have just set that
	// PIN.
	UserVerified bool
	// Credential is the passkey that signed. Authorize sees it as it was before this sign-in,
	// and OnSignIn sees it as it is afterwards.
	Credential store.Credential
}

// The events of this package.
const (
	// EventSignedIn follows a successful OnSignIn.
	EventSignedIn myaccount.EventKind = "signed_in"
	// EventConfirmed replaces EventSignedIn in a handler that has Config.CurrentUser.
	EventConfirmed myaccount.EventKind = "confirmed"
	// EventStaleCounter reports a valid signature whose counter failed to rise.
	EventStaleCounter myaccount.EventKind = "stale_counter"
	// EventBackupEligibleChanged reports that a device-bound passkey can now be
	// synced, or the reverse. The change has been saved.
	EventBackupEligibleChanged myaccount.EventKind = "backup_eligible_changed"
)
