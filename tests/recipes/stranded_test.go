package recipes_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestRepairingAnImportUnderAWrongRPID(t *testing.T) {
	page, err := os.ReadFile("../../docs/troubleshooting.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```text\n(.*?)\n```.*```sql\n(.*?);\n```").FindStringSubmatch(string(page))
	symptom, repair := blocks[1], blocks[2]

	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		ctx, earlier, key := t.Context(), apptest.New(t), &myaccounttest.Authenticator{}
		earlier.Enroll("ada", key)
		c := earlier.Stored("ada")[0]
		old := store.Credential{UserID: "ada", UserHandle: c.UserHandle, CredentialID: c.CredentialID, PublicKey: c.PublicKey}
		wrong, first := serve(t, d, "https://wrong.example")
		require.NoError(t, first.Import(ctx, old, passkeys.AsPasskey))
		boundThere := wrong.Enroll("ada", nil).ID

		app, service := serve(t, d, apptest.Origin)
		require.Equal(t, 404, apptest.Status(app.Client("").SignIn(ctx, key)))
		require.Regexp(t, `wrong\.example.*app\.example`, app.Log())
		require.ErrorContains(t, service.Import(ctx, old, passkeys.AsPasskey), symptom)

		exec(t, d.Open(t), repair)
		require.NoError(t, app.Client("").SignIn(ctx, key), "with the old rows retired, no import follows")
		require.NoError(t, service.Import(ctx, old, passkeys.AsPasskey))
		left, err := first.List(ctx, "ada")
		require.NoError(t, err)
		require.Len(t, left, 1)
		require.Equal(t, boundThere, left[0].ID)
	})
}
