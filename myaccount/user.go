package myaccount

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/httpapi"
)

// [Users] and the hooks can return these errors to refuse a request. If you wrap one, the
// text that you add is logged, and never sent to the client.
var (
	// ErrUnauthenticated means that nobody is signed in: 401 E0000011.
	ErrUnauthenticated error = apierror.Unauthenticated()
	// ErrDisabled means that passkeys are turned off for this caller: 401 E0000015.
	ErrDisabled error = apierror.Disabled()
	// ErrEnrollmentForbidden means that this user may not enroll: 403 E0000038.
	ErrEnrollmentForbidden error = apierror.EnrollmentForbidden()
	// ErrInsufficientScope means that the caller's token does not cover this API:
	// 403 E0000006, with error="insufficient_scope".
	ErrInsufficientScope error = apierror.InsufficientScope()
	// ErrForbidden is any other refusal, such as of a suspended account: 403 E0000006.
	ErrForbidden error = apierror.Forbidden("This account is not allowed to do that.")
)

// Users connects the handler to the app's sessions or tokens.
type Users interface {
	// Current returns the signed-in user, or ErrUnauthenticated. An unexpected
	// error is a 500, never a 401.
	Current(*http.Request) (User, error)
}

// UsersFunc makes a function a [Users].
type UsersFunc func(*http.Request) (User, error)

// Current returns f(r).
func (f UsersFunc) Current(r *http.Request) (User, error) { return f(r) }

// A User is the caller of a request.
type User struct {
	// ID is the app's own key for the user: any text of 1 to 255 bytes, compared exactly.
	// It must never change or pass to another person. Required.
	ID string

	// Name, such as an email address, and DisplayName label the passkey in the
	// user's password manager. Each defaults to the other, and then to ID.
	Name, DisplayName string

	// Handle is the user handle for new passkeys: the id of the account that the user's
	// devices store with each passkey. Most apps leave it empty. It may have at most 48
	// bytes, because Okta's iOS SDK uses its base64url text as the handle, and WebAuthn
	// allows 64.
	//
	// Default: the handle of the user's newest passkey, or else a hash of the RP ID and ID.
	// Someone who can guess an ID can recognize its hash, so if ID is a name or an address,
	// keep 32 random bytes for each user and give them here.
	Handle []byte

	// AuthTime is when the user last signed in. If [Config.MaxAuthAge] is set, a user with a
	// zero AuthTime cannot change any passkey.
	AuthTime time.Time

	// ReadOnly allows only list and retrieve.
	ReadOnly bool

	// Stamp is any text whose change should cancel the user's invitations and recovery links,
	// such as a count of the changes of address. Leave out the password's hash, and anything else
	// that an intruder can change at will, or they could cancel each of the owner's links. Links
	// keep only a salted digest of the stamp, and it is never sent or logged.
	Stamp string
}

// An Action is what a request asks for.
type Action string

// The actions. Later releases may add more.
const (
	ActionList     Action = "list"
	ActionRetrieve Action = "retrieve"
	ActionEnroll   Action = "enroll" // both start and create
	ActionRename   Action = "rename"
	ActionDelete   Action = "delete"
)

// maxClockSkew is how far in the future an AuthTime may lie. A later time is a mistake,
// such as milliseconds read as seconds, and accepting it would turn step-up off.
const maxClockSkew = 5 * time.Minute

// caller returns the request's user, if that user may take the action.
func (h *Handler) caller(call *httpapi.Call, action Action) (User, error) {
	user, err := h.cfg.Users.Current(call.Request)
	if err != nil {
		return User{}, fmt.Errorf("Users.Current: %w", err)
	}
	if err := enroll.CheckID("Users.Current", enroll.User(user)); err != nil {
		return User{}, err
	}
	call.UserID = user.ID
	if err := h.checkAccount(call.Request, user); err != nil {
		return User{}, err
	}
	if err := h.authorize(call.Request, user, action); err != nil {
		return User{}, err
	}
	if action == ActionRename || action == ActionDelete { // start and create check the age themselves
		return user, h.checkAge(user)
	}
	return user, nil
}

func (h *Handler) authorize(r *http.Request, user User, action Action) error {
	if h.cfg.Authorize != nil {
		if err := h.cfg.Authorize(r, user, action); err != nil {
			return fmt.Errorf("Config.Authorize: %w", err)
		}
	}
	if user.ReadOnly && action != ActionList && action != ActionRetrieve {
		return ErrInsufficientScope
	}
	return nil
}

// checkAge asks for step-up unless the user signed in recently enough.
func (h *Handler) checkAge(user User) error {
	switch age := time.Since(user.AuthTime); {
	case h.cfg.MaxAuthAge == 0:
		return nil
	case user.AuthTime.IsZero():
		return fmt.Errorf("User.AuthTime is zero, as for a token with no auth_time, so no sign-in can satisfy Config.MaxAuthAge: %w",
			apierror.StepUp(h.cfg.MaxAuthAge))
	case age < -maxClockSkew:
		return fmt.Errorf("User.AuthTime is in the future, as when auth_time is not in seconds: %w", apierror.StepUp(h.cfg.MaxAuthAge))
	case age > h.cfg.MaxAuthAge:
		return apierror.StepUp(h.cfg.MaxAuthAge)
	}
	return nil
}

// openEpoch returns the caller's epoch. It refuses a request that arrived before or during
// a reset of the account, since the caller's session may have ended after it was read.
func (h *Handler) openEpoch(call *httpapi.Call, user User) (epoch.Epoch, error) {
	current, err := h.passkeys.Epoch(call.Context(), user.ID)
	if err != nil {
		return "", err
	}
	if !current.Admits(call.Arrived) {
		return "", enroll.ErrReset
	}
	if unfinished, err := h.passkeys.Unfinished(call.Context(), user.ID, current); unfinished || err != nil {
		return "", cmp.Or[error](err, errUnfinished)
	}
	// This refuses a token from before a recovery, which EndSessions may be unable to revoke.
	if h.cfg.MaxAuthAge > 0 && current.Outdates(user.AuthTime) {
		return "", fmt.Errorf("User.AuthTime is from before a recovery: %w", apierror.StepUp(h.cfg.MaxAuthAge))
	}
	return current.Stored, nil
}

var errUnfinished = apierror.Invalid("account reset", "A recovery of this account is unfinished. Use a recovery link again, or sign in with the passkey that it made.")
