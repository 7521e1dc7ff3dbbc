package stores_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/testdb"
)

func copyPasskeys(ctx context.Context, from, to *passkeys.Service, userID string) error {
	all, err := from.List(ctx, userID)
	if err != nil {
		return err
	}
	for _, p := range all {
		if err := to.Import(ctx, p.Credential, p.Use); err != nil {
			return err
		}
	}
	return nil
}

func serviceOn(t *testing.T, s passkeys.Store, byName bool) *passkeys.Service {
	t.Helper()
	cfg := passkeys.Config{
		Origin: apptest.Origin, Store: s,
		CurrentUser:  func(*http.Request) (passkeys.User, error) { return passkeys.User{}, passkeys.ErrUnauthenticated },
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
	}
	if byName {
		cfg.UserIDByName = func(context.Context, string) (string, error) { return "", nil }
	}
	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	return service
}

func TestMovingFromSQLiteLosesNothing(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		source, target := testdb.New(t, "sqlite").Store(t), d.Store(t)
		before, passkey, second := apptest.New(t, apptest.On(source)).WithSignIn(), &authenticator{SignCount: 7}, &authenticator{NoUserVerification: true}
		before.Enroll("ada", passkey)
		before.Enroll("ada", second)
		before.SignsIn(before.Attempt(first, passkey))
		require.NoError(t, copyPasskeys(t.Context(), serviceOn(t, source, false), serviceOn(t, target, false), "ada"))

		after := apptest.New(t, apptest.On(target)).WithSignIn()
		require.Equal(t, before.Stored("ada"), after.Stored("ada"))
		after.SignsIn(after.Attempt(first, passkey))
		second.NoUserVerification = false // whoever found it has set a PIN
		after.Invalid(after.Attempt(first, second), "second factor only")

		// Any mix of fields comes through a file whole.
		random := rand.New(rand.NewPCG(1, 2))
		coin := func() bool { return random.IntN(2) == 0 }
		for _, byName := range []bool{false, true} {
			user := fmt.Sprint("acme/", byName)
			for i := range 60 {
				c := before.Stored("ada")[0]
				c.ID, c.UserID, c.CredentialID, c.Revision = store.NewID(), user, fmt.Append(nil, user, i), random.Int64N(9)
				c.UserVerified, c.BackupEligible, c.BackupState, c.Attested, c.DeviceBoundOnly = coin(), coin(), coin(), coin(), coin()
				c.Discoverable, c.UserHandle = []*bool{nil, new(true), new(false)}[random.IntN(3)], [][]byte{nil, []byte("handle")}[random.IntN(2)]
				c.AttestationFormat, c.Name, c.Nickname = []string{"", "none", "packed"}[random.IntN(3)], []string{"", "Make"}[random.IntN(2)], "Zoë’s 🔑"
				c.LastUsedAt = []time.Time{{}, c.LastUsedAt}[random.IntN(2)]
				if c.Revision == 0 && c.AttestationFormat == "" { // imported and never used, so its Use chose its flags
					c.UserVerified = c.UserVerified && len(c.UserHandle) > 0 && (c.Discoverable == nil || *c.Discoverable)
					c.BackupEligible, c.BackupState = c.UserVerified && c.BackupEligible, c.UserVerified && c.BackupEligible && c.BackupState
				}
				require.NoError(t, source.Create(t.Context(), c, 0))
			}
			listed, err := serviceOn(t, source, byName).List(t.Context(), user)
			require.NoError(t, err)
			file, err := json.Marshal(listed)
			require.NoError(t, err)
			var read []passkeys.Passkey
			require.NoError(t, json.Unmarshal(file, &read))
			to := serviceOn(t, target, byName)
			for _, p := range read {
				require.NoError(t, to.Import(t.Context(), p.Credential, p.Use))
			}
			moved, err := to.List(t.Context(), user)
			require.NoError(t, err)
			require.Equal(t, listed, moved)
		}
	})
}
