package stores_test

import (
	"context"
	"net/http"
	"net/url"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func TestATokenIsUsedOnceAcrossReplicas(t *testing.T) {
	onSharedStores(t, func(t *testing.T, open func() apptest.Store) {
		a, b := replicas(t, open)
		apps, links := []*apptest.App{a, b}, a.WithLinks()
		b.WithLinks()
		for _, issue := range []func(context.Context, myaccount.User, time.Duration) (string, error){links.Invite, links.Recover, links.Recover} {
			token, err := issue(t.Context(), myaccount.User{ID: "ada"}, time.Hour)
			require.NoError(t, err)
			keys, requests := make([]authenticator, 6), make([]*http.Request, 6)
			for i := range keys {
				requests[i] = apps[i%2].FollowLink(token, &keys[i])
			}
			var winner *authenticator
			answers := apptest.Race(len(keys), func(i int) int {
				status := apps[i/3].Serve(requests[i]).Code
				if status == 200 {
					winner = &keys[i]
				}
				return status
			})
			require.Equal(t, []int{1, 5}, []int{answers[200], answers[404] + answers[400]}, answers)
			require.Len(t, a.Stored("ada"), 1)
			b.SignsIn(b.Attempt(first, winner))
		}
	})
}

// renaming keeps each user's passkeys under another id.
type renaming struct{ *sqlstore.Store }

func (s renaming) Create(ctx context.Context, c store.Credential, limit int) error {
	c.UserID = "tenant/" + c.UserID
	return s.Store.Create(ctx, c, limit)
}

func (s renaming) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return s.Store.List(ctx, "tenant/"+userID)
}

func TestClosingAnAccountEndsWhatIsInFlight(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		s, db := d.Store(t), d.Open(t)
		inTx := func(rpID string) func(*apptest.App) error {
			return func(*apptest.App) error {
				tx, err := db.BeginTx(t.Context(), nil)
				require.NoError(t, err)
				_, err = s.DeleteAllTx(t.Context(), tx, rpID, "ada")
				require.NoError(t, err)
				return tx.Commit()
			}
		}
		deleteAll := func(app *apptest.App) error { return app.Account.DeleteAll(t.Context(), "ada") }
		for _, c := range []struct {
			on    apptest.Store
			close func(*apptest.App) error
		}{{s, deleteAll}, {s, inTx("")}, {s, inTx("")}, {s, inTx(apptest.RPID)}, {s, inTx("")}, {renaming{s}, deleteAll}} {
			app := apptest.New(t, apptest.On(c.on))
			token, err := app.WithLinks().Invite(t.Context(), myaccount.User{ID: "ada"}, time.Hour)
			require.NoError(t, err)
			enrollment, link, bobs := create(app.Register("ada", nil)), app.FollowLink(token, nil), app.Register("bob", nil)
			require.NoError(t, c.close(app))

			app.Invalid(enrollment, "account reset")
			app.Refuses(link, 404, "E0000007")
			app.OK("POST", root, bobs, "X-User", "bob")
		}
		app := apptest.New(t, apptest.On(s))
		enrollment := app.Register("ada", nil)
		require.NoError(t, inTx("other.example")(app))
		app.OK("POST", root, enrollment)
	})
}

func TestTheDatabaseChoosesTheUsersID(t *testing.T) {
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		db, key := d.Open(t), &authenticator{}
		serial := map[string]string{"sqlite": "INTEGER", "postgres": "BIGSERIAL", "mysql": "BIGINT AUTO_INCREMENT"}[d.Name]
		_, err := db.Exec("CREATE TABLE users (id " + serial + " PRIMARY KEY, name TEXT)")
		require.NoError(t, err)
		app := apptest.New(t, apptest.On(d.Store(t))).WithSignIn().WithSignUp(nil, func(c *signup.Config) {
			c.CreateUser = nil
			c.CreateUserReturningID = func(r *http.Request, _ myaccount.User) (id string, err error) {
				if d.Name == "mysql" { // Oracle's has no RETURNING.
					result, err := db.ExecContext(r.Context(), "INSERT INTO users (name) VALUES ('someone')")
					require.NoError(t, err)
					chosen, err := result.LastInsertId()
					return strconv.FormatInt(chosen, 10), err
				}
				err = db.QueryRowContext(r.Context(), "INSERT INTO users (name) VALUES ('someone') RETURNING id").Scan(&id)
				return id, err
			}
		})
		require.NoError(t, app.Account.DeleteAll(t.Context(), "2"), "a database may give the id of a closed account out again")
		require.NoError(t, app.Client("").SignUp(t.Context(), &authenticator{}, url.Values{"name": {"ada"}}))
		require.NoError(t, app.Client("").SignUp(t.Context(), key, url.Values{"name": {"bob"}}))
		require.Equal(t, 500, apptest.Status(app.Client("").SignUp(t.Context(), &authenticator{}, nil)), "no id and no name")
		require.Equal(t, []string{"session=2; Path=/"}, app.Serve(app.Attempt(first, key)).Header()["Set-Cookie"])

		app.Enroll("2", nil)
		bobs := app.Stored("2")
		require.Len(t, bobs[0].UserHandle, 32)
		require.Equal(t, bobs[0].UserHandle, bobs[1].UserHandle)
		require.NotEqual(t, bobs[0].UserHandle, app.Stored("1")[0].UserHandle)
	})
}

func TestALaterPasskeyTakesTheNewestHandleThatFits(t *testing.T) {
	app := apptest.New(t)
	for i, handle := range []string{"oldest", "newest", string(make([]byte, 49)), ""} {
		c := store.Credential{ID: store.NewID(), UserID: "ada", CredentialID: []byte{byte(i)}, UserHandle: []byte(handle)}
		require.NoError(t, app.Config.Credentials.Create(t.Context(), c, 0))
	}
	app.Enroll("ada", nil)
	require.Equal(t, "newest", string(app.Stored("ada")[4].UserHandle))
}
