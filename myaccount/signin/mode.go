package signin

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/myaccount"
)

// A mode is all that differs between the three kinds of handler.
type mode struct {
	purpose ledger.Purpose
	prefix  string // the default
	event   myaccount.EventKind
	demands ceremony.Demands

	// user returns the user whose passkeys are accepted, or "" if anyone's are.
	user func(*http.Request) (string, error)
}

func (c *Config) mode() (mode, error) {
	switch {
	case c.FirstFactor != nil && c.CurrentUser != nil:
		return mode{}, errors.New("Config.FirstFactor and Config.CurrentUser each choose a mode; mount a handler for each")
	case c.FirstFactor != nil:
		return mode{ledger.SecondFactor, DefaultPrefix, EventSignedIn, ceremony.Demands{}, someone("FirstFactor", c.FirstFactor)}, nil
	case c.CurrentUser != nil:
		return mode{ledger.Confirm, DefaultConfirmPrefix, EventConfirmed, ceremony.Demands{Verification: true}, someone("CurrentUser", c.CurrentUser)}, nil
	}
	anyone := func(*http.Request) (string, error) { return "", nil }
	return mode{ledger.Passwordless, DefaultPrefix, EventSignedIn, ceremony.Demands{Verification: true, ByName: c.UserIDByName != nil}, anyone}, nil
}

// someone wraps a hook so that an empty user id is an error. An empty id would otherwise
// make the handler accept anyone's passkey.
func someone(field string, hook func(*http.Request) (string, error)) func(*http.Request) (string, error) {
	return func(r *http.Request) (string, error) {
		userID, err := hook(r)
		if err != nil {
			return "", fmt.Errorf("Config.%s: %w", field, err)
		}
		if userID == "" {
			return "", fmt.Errorf("Config.%s returned no user and no error; return myaccount.ErrUnauthenticated when there is none", field)
		}
		return userID, nil
	}
}
