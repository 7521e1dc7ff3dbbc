package main

import (
	"context"
	"errors"
	"log/slog"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
)

func (a *app) onEvent(ctx context.Context, e myaccount.Event) {
	userID := e.Credential.UserID
	err := a.markProven(ctx, userID) // only a mailed link gives a first passkey
	if err != nil && !errors.Is(err, errOvertaken) {
		slog.ErrorContext(ctx, "an address was not marked as proven", "user", userID, "error", err)
	}
	if err == nil && a.hasOnePasskey(ctx, userID) { // the account is new, so there is nothing to warn of
		a.mailOwner(ctx, userID, "Welcome. Your account is ready at "+a.origin)
		return
	}
	if e.Kind == myaccount.EventEnrolled || e.Kind == myaccount.EventDeleted { // even a recovery that fails half way raises one
		if err := a.dropChange(ctx, userID); err != nil {
			slog.ErrorContext(ctx, "a change of address was not cancelled", "user", userID, "error", err)
		}
	}
	switch e.Kind {
	case myaccount.EventEnrolled:
		a.tellOwner(ctx, userID, "A passkey was added to your account.")
	case myaccount.EventDeleted:
		a.tellOwner(ctx, userID, "A passkey was removed from your account.")
	case signup.EventRecovered:
		a.tellOwner(ctx, userID, "Your account was recovered, and has a new passkey.")
	case signin.EventStaleCounter:
		a.tellOwner(ctx, userID, "A passkey of yours was used, and may have been copied.")
	}
}

func (a *app) hasOnePasskey(ctx context.Context, userID string) bool {
	keys, err := a.service.List(ctx, userID)
	return err == nil && len(keys) == 1
}

func (a *app) tellOwner(ctx context.Context, userID, news string) {
	a.mailOwner(ctx, userID, news+" If that was not you, go to "+a.origin+"/lost")
}

func (a *app) mailOwner(ctx context.Context, userID, text string) {
	a.later(ctx, func(ctx context.Context) error {
		user, err := a.findUser(ctx, userID)
		if err != nil {
			return err
		}
		return a.mail(ctx, user.Name, text)
	})
}
