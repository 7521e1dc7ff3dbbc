package signup_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

func TestAChallengePassesOnlyAtItsOwnHandler(t *testing.T) {
	type mount func(t *testing.T, s apptest.Store, accounts *apptest.Accounts, name string) (app *apptest.App, path string)
	for how, mount := range map[string]mount{
		"Prefix": func(t *testing.T, s apptest.Store, accounts *apptest.Accounts, name string) (*apptest.App, string) {
			return apptest.New(t, apptest.On(s)).WithSignUp(accounts, func(c *signup.Config) { c.Prefix = "/" + name }), "/" + name
		},
		"StripPrefix": func(t *testing.T, s apptest.Store, accounts *apptest.Accounts, name string) (*apptest.App, string) {
			app := apptest.New(t, apptest.On(s)).WithSignUp(accounts)
			app.Handle("/"+name+"/", http.StripPrefix("/"+name, app.ServeMux))
			return app, "/" + name + signup.DefaultPrefix
		},
		"origin": func(t *testing.T, s apptest.Store, accounts *apptest.Accounts, name string) (*apptest.App, string) {
			return apptest.New(t, apptest.On(s), func(c *myaccount.Config) {
				c.RelyingParty.Origins = []string{"https://" + name + ".app.example", apptest.Origin}
			}).WithSignUp(accounts), signup.DefaultPrefix
		},
	} {
		for _, s := range []apptest.Store{memstore.New(), apptest.FirstRelease{Store: memstore.New()}} {
			t.Run(how, func(t *testing.T) {
				accounts := &apptest.Accounts{}
				open, openPath := mount(t, s, accounts, "open")
				staff, staffPath := mount(t, s, accounts, "staff")
				answer := func() any {
					var options myaccounttest.CreationOptions
					require.NoError(t, json.Unmarshal([]byte(open.OK("POST", openPath+"/options?user=ada", nil)), &options))
					return apptest.W3C(open.Answer(options, nil))
				}
				require.Empty(t, staff.Refuses(apptest.Verify(staffPath, answer()), 404, "E0000007").Header.Get("Passkey-Forget"))
				require.False(t, accounts.Has("ada"))
				open.SignsIn(apptest.Verify(openPath, answer()))
			})
		}
	}
}

// readable is a store whose key of challenges somebody has read.
type readable struct {
	*memstore.Store
	key []byte
}

func (s *readable) Claim(ctx context.Context, key string, value []byte, expires time.Time) ([]byte, error) {
	standing, err := s.Store.Claim(ctx, key, value, expires)
	if len(standing) == 32 {
		s.key = standing
	}
	return standing, err
}

// forge signs a challenge like the genuine one, which carries the fields.
func (s *readable) forge(t *testing.T, purpose, genuine string, fields ...string) string {
	t.Helper()
	raw, err := base64.RawURLEncoding.DecodeString(genuine)
	require.NoError(t, err)
	body := raw[:26]
	for _, field := range fields {
		body = append(binary.BigEndian.AppendUint16(body, uint16(len(field))), field...)
	}
	mac, site := hmac.New(sha256.New, s.key), sha256.Sum256([]byte(apptest.RPID))
	mac.Write(slices.Concat([]byte(purpose), site[:], []byte{0}, body))
	return base64.RawURLEncoding.EncodeToString(append(body, mac.Sum(nil)[:16]...))
}

func TestWhatAChallengeCarriesIsCheckedAgain(t *testing.T) {
	s, created := &readable{Store: memstore.New()}, 0
	app := apptest.New(t, apptest.On(s)).WithSignUp(nil, func(c *signup.Config) {
		c.CreateUser = func(*http.Request, myaccount.User) error { created++; return nil }
	})
	send := func(fields ...string) int {
		options := app.Apply("ada")
		options.Challenge = s.forge(t, "u", options.Challenge, fields...)
		return app.Serve(apptest.Verify(signup.DefaultPrefix, apptest.W3C(app.Answer(options, nil)))).Code
	}
	long := strings.Repeat("a", 513)
	require.Equal(t, []int{500, 500, 400, 400, 500}, []int{
		send("", "", "", ""), send(long[:256], "", "", ""), send("ada", long, "", ""), send("ada", "", long, ""), send("ada", "", "", long[:49]),
	})
	require.Zero(t, created)
	require.Equal(t, 200, send("ada", "", "", ""), "the forgery itself is good")
}

func TestOnlyTheDefaultHandlerTakesAChallengeOfTheReleaseBefore(t *testing.T) {
	s, accounts := &readable{Store: memstore.New()}, &apptest.Accounts{}
	app := apptest.New(t, apptest.On(s)).WithSignUp(accounts).WithSignUp(accounts, func(c *signup.Config) { c.Prefix = "/staff" })
	options := app.Apply("ada")
	options.Challenge = s.forge(t, "u", options.Challenge, "ada", "", "", "")
	app.Refuses(apptest.Verify("/staff", apptest.W3C(app.Answer(options, nil))), 404, "E0000007")
	require.False(t, accounts.Has("ada"))
}

func TestAReaderOfTheStoreCannotTurnTheirOwnLinkOnAnotherAccount(t *testing.T) {
	s := &readable{Store: memstore.New()}
	app := apptest.New(t, apptest.On(s))
	app.Enroll("ada", nil)
	token, err := app.WithLinks().Recover(t.Context(), myaccount.User{ID: "bob"}, time.Hour)
	require.NoError(t, err)
	var options myaccounttest.CreationOptions
	body := app.OK("POST", signup.DefaultLinkPrefix+"/options", "token="+token, "Content-Type", "application/x-www-form-urlencoded")
	require.NoError(t, json.Unmarshal([]byte(body), &options))
	raw, err := base64.RawURLEncoding.DecodeString(options.Challenge)
	require.NoError(t, err)
	carried := string(raw[:len(raw)-16])
	handler := carried[len(carried)-2-len(token)-2-16:][:16]

	for _, fields := range [][]string{{"ada", "", "", "", handler, "", token}, {"ada", "", "", "", handler, "", ""}} {
		options.Challenge = s.forge(t, "l", options.Challenge, fields...)
		e := app.Refuses(apptest.Verify(signup.DefaultLinkPrefix, apptest.W3C(app.Answer(options, nil))), 404, "E0000007")
		require.Equal(t, "Not found: link", e.Summary)
	}
}

// retrying repeats a Create that has committed, as after a lost connection.
type retrying struct{ *memstore.Store }

func (s retrying) Create(ctx context.Context, c store.Credential, limit int) error {
	_ = s.Store.Create(ctx, c, limit)
	return s.Store.Create(ctx, c, limit)
}

func TestAStoreThatRetriesACommittedCreate(t *testing.T) {
	app := apptest.New(t, apptest.On(retrying{memstore.New()})).WithSignUp(&apptest.Accounts{})
	app.SignsIn(app.SignUp("ada", nil))
	app.Enroll("ada", nil)
	require.Len(t, app.Stored("ada"), 2)
}

func TestDeleteAllEndsASignUpInFlight(t *testing.T) {
	accounts := &apptest.Accounts{}
	app := apptest.New(t).WithSignUp(accounts)
	begun := app.SignUp("ada", nil)
	require.NoError(t, app.Account.DeleteAll(t.Context(), "ada"))
	app.Invalid(begun, "account reset")
	require.False(t, accounts.Has("ada"))
	app.SignsIn(app.SignUp("ada", nil))
}
