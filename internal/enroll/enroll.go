// Package enroll takes a new passkey from its options to the store. The myaccount and
// signup handlers share it.
package enroll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/aaguid"
	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/epoch"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/internal/site"
	"github.com/passkeys/passkeys/store"
)

// User is the underlying type of myaccount.User.
type User = struct {
	ID                string
	Name, DisplayName string
	Handle            []byte
	AuthTime          time.Time
	ReadOnly          bool
	Stamp             string
}

const maxHandle = 48 // 64 characters of base64url

// An Enroller verifies and stores new passkeys under the rules of a myaccount.Config.
type Enroller struct {
	Registrar   ceremony.Registrar
	Passkeys    *site.Store
	Attestation string
	ResidentKey string
	// UserVerification is what to ask for. The Registrar says what is enforced.
	UserVerification string
	// These say how the site signs in. See myaccount.Config.SignInByName and the root
	// package's Config.SecondFactorOnly.
	ByName, SecondFactorOnly bool

	// The app's hooks. Only Name may be nil.
	Name      func(store.Credential) string
	Authorize func(*http.Request, User) error
	Emit      func(ctx context.Context, kind string, c store.Credential)

	// The signup handlers take their own settings from these fields.
	Challenges   store.Challenges
	ChallengeTTL time.Duration
	MaxAuthAge   time.Duration
	Endpoint     httpapi.Config
}

// IsPasskey reports whether this site lets c sign in with no password.
func (e *Enroller) IsPasskey(c store.Credential) bool {
	return !e.SecondFactorOnly && ceremony.SignsInAlone(c, e.ByName)
}

// CheckID returns an error unless the hook has returned a usable User.ID.
func CheckID(hook string, user User) error {
	if user.ID == "" || len(user.ID) > 255 {
		return fmt.Errorf("%s returned a User.ID of %d bytes; it must have 1 to 255, and a refusal must be an error, such as ErrUnauthenticated", hook, len(user.ID))
	}
	return nil
}

// Handle returns the user handle for a new passkey, given the passkeys that the user has
// enrolled. Unless the app chose a handle, it reuses that of the newest passkey whose
// handle is short enough, because a password manager groups passkeys by their handle.
func (e *Enroller) Handle(user User, enrolled []store.Credential) ([]byte, error) {
	if len(user.Handle) > maxHandle {
		return nil, fmt.Errorf("the app gave a User.Handle of %d bytes; it may have %d, or be empty for the default", len(user.Handle), maxHandle)
	}
	if len(user.Handle) > 0 {
		return user.Handle, nil
	}
	for _, c := range slices.Backward(enrolled) {
		if len(c.UserHandle) > 0 && len(c.UserHandle) <= maxHandle {
			return c.UserHandle, nil
		}
	}
	return e.Registrar.Party.UserHandle(user.ID), nil
}

// Verify checks an answer, and returns the credential to store.
func (e *Enroller) Verify(userID string, handle []byte, answer ceremony.Registration, state ledger.State) (store.Credential, error) {
	c, err := e.Registrar.Verify(answer, state.Conditional)
	if err != nil {
		return c, err
	}
	c.ID, c.UserID, c.UserHandle = store.NewID(), userID, handle
	c.CreatedAt = ceremony.Now()
	c.UpdatedAt = c.CreatedAt
	c.Name = e.NameOf(c)
	return c, nil
}

// IsOurs reports whether c bears a mark that this module leaves on a record, and that an app has
// no reason to put on a row of its own. myaccount.Handler.Import documents the marks.
func IsOurs(c store.Credential) bool {
	whole := c.RPID != "" && c.Name != "" && !c.CreatedAt.IsZero() && !c.UpdatedAt.IsZero()
	ourID := len(c.ID) == len(store.NewID()) && strings.HasPrefix(c.ID, "fwf")
	justEnrolled := ourID && !ceremony.Imported(c) && c.UpdatedAt.Equal(c.CreatedAt)
	return whole && (c.Revision > 0 || justEnrolled)
}

// NameOf names c's authenticator, and lets the app overrule that.
func (e *Enroller) NameOf(c store.Credential) string {
	c.Name = aaguid.Name(&c)
	if e.Name == nil {
		return c.Name
	}
	return cmp.Or(e.Name(c), c.Name)
}

// ErrDuplicate is the refusal of a credential that is already enrolled, by any user.
var ErrDuplicate error = apierror.Invalid("duplicate credential", "This credential is already enrolled.")

// ErrReset is the refusal of a change that a recovery or DeleteAll has overtaken.
var ErrReset error = apierror.Invalid("account reset", "This account's passkeys are being reset, or were reset after this change began. Start again.")

// Terms are the conditions on which a passkey is stored.
type Terms struct {
	Limit   int         // how many passkeys the user may have; zero: no limit
	AtLimit error       // what to return at that limit
	Epoch   epoch.Epoch // the user's epoch when the enrollment began
}

// Store stores c. The caller raises the event.
func (e *Enroller) Store(ctx context.Context, c store.Credential, terms Terms) error {
	switch err := e.Passkeys.Create(ctx, c, terms.Limit, terms.Epoch); {
	case errors.Is(err, store.ErrLimit) && terms.AtLimit != nil:
		return terms.AtLimit
	case errors.Is(err, store.ErrDuplicate):
		return ErrDuplicate
	case errors.Is(err, store.ErrConflict):
		return ErrReset
	case err != nil:
		return fmt.Errorf("storing a credential: %w", err)
	}
	return nil
}
