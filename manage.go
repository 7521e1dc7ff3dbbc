package passkeys

import (
	"cmp"
	"context"
	"fmt"

	"github.com/passkeys/passkeys/internal/aaguid"
	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
)

// A Use tells [Service.Import] whether a key used to sign in alone or after a password.
type Use = myaccount.Use

// The values of a Use.
const (
	AsPasskey      = myaccount.AsPasskey      // the key signed in without a password
	AsSecondFactor = myaccount.AsSecondFactor // the key was only used after a password
)

// A Passkey is one of a user's passkeys or security keys. It holds no secret.
type Passkey struct {
	store.Credential
	Label string // what the manager calls it: its nickname, or else its make
	Use   Use    // what Import needs to store it as it is
}

// List returns the user's passkeys for this site, oldest first. Giving each one's Credential
// and Use to [Service.Import] copies it whole to another store.
func (s *Service) List(ctx context.Context, userID string) ([]Passkey, error) {
	account := enroll.Of(s.account)
	enrolled, err := account.Passkeys.List(ctx, userID)
	if err != nil {
		return nil, fmt.Errorf("passkeys: %w", err)
	}
	all := make([]Passkey, len(enrolled))
	for i, c := range enrolled {
		// The first release stored no RPID, and let an app store a key without these other fields.
		c.RPID, c.Name, c.UpdatedAt = account.Registrar.Party.ID, cmp.Or(c.Name, aaguid.Name(&c)), cmp.Or(c.UpdatedAt, c.CreatedAt)
		all[i] = Passkey{c, cmp.Or(c.Nickname, c.Name), AsSecondFactor}
		// Import takes the flags of a record without our marks from its Use, even under SecondFactorOnly.
		if account.IsPasskey(c) || !enroll.IsOurs(c) && ceremony.SignsInAlone(c, account.ByName) {
			all[i].Use = AsPasskey
		}
	}
	return all, nil
}

// Delete removes the user's passkey with that ID. It is for staff: it ignores
// [Config.KeepLast], and raises myaccount.EventDeleted. It ends no session. If the user has no
// such passkey, the error wraps [store.ErrNotFound].
func (s *Service) Delete(ctx context.Context, userID, id string) error {
	account := enroll.Of(s.account)
	c, err := account.Passkeys.Get(ctx, userID, id)
	if err == nil {
		err = account.Passkeys.Delete(ctx, c)
	}
	if err != nil {
		return fmt.Errorf("passkeys: deleting the passkey %q of the user %q: %w", id, userID, err)
	}
	account.Emit(ctx, string(myaccount.EventDeleted), c)
	return nil
}

// Import stores a passkey or security key that other code enrolled for the same RP ID (see
// [Config.RPID]). Give its UserID, CredentialID, PublicKey and UserHandle, and any other
// field that you have. CredentialID and UserHandle are raw bytes, not base64. A passkey from
// [Service.List] is stored as it is. Import knows such a passkey by its ID and Revision, so
// leave those two empty in a row of your own.
//
// Importing a key again changes nothing, and does not bring back a passkey that was removed
// in the last 90 days. Delete your old rows once they are imported, so that a later run
// cannot bring one back either. See [myaccount.Handler.Import].
func (s *Service) Import(ctx context.Context, passkey store.Credential, as Use) error {
	return s.account.Import(ctx, passkey, as)
}

// DeleteAll removes all of a user's passkeys for this site, and raises an event for each.
// It also cancels the user's links and unfinished enrollments. It ends no session, and a
// session can start a new enrollment, so disable the account first. After an error, call it
// again.
func (s *Service) DeleteAll(ctx context.Context, userID string) error {
	return s.account.DeleteAll(ctx, userID)
}
