package store

import (
	"context"

	"github.com/passkeys/passkeys/internal/epoch"
)

// Create and Delete must each check a rule in the same atomic step as their write, and
// neither has an argument for the rule. A new method would not do: an app's type may embed
// a store and override those two methods, and a new method would bypass the overrides. So
// the rules travel in the context, which wrappers pass on.

type keepRuleKey struct{}

// WithKeepRule returns a context in which [MustKeep] calls rule. The handlers use it to
// tell Delete which credentials must stay.
func WithKeepRule(ctx context.Context, rule func(c Credential, others []Credential) bool) context.Context {
	return context.WithValue(ctx, keepRuleKey{}, rule)
}

// MustKeep reports whether c must not be deleted, given its owner's other credentials. If
// ctx has no rule, c must stay only if there are no others. When keepLast is set, a store's
// Delete calls MustKeep in the same atomic step as the removal. MustKeep does no I/O.
func MustKeep(ctx context.Context, c Credential, others []Credential) bool {
	if rule, ok := ctx.Value(keepRuleKey{}).(func(Credential, []Credential) bool); ok {
		return rule(c, others)
	}
	return len(others) == 0
}

// RequiredEpoch tells the Create method of an [Epochs] store which epoch the new passkey's
// enrollment began in. If ok is true, Create must return ErrConflict when the user's epoch
// at that site is neither want nor empty. Create must check that before anything else, and
// in the same atomic step as its write.
//
// No wrapper can change the ids in a context. If a wrapper changes user ids on their way to a
// store of your own, that store must use the new credential's UserID in place of userID.
func RequiredEpoch(ctx context.Context) (rpID, userID, want string, ok bool) {
	if r := epoch.Required(ctx); r != nil {
		return r.RPID, r.UserID, string(r.Epoch), true
	}
	return "", "", "", false
}
