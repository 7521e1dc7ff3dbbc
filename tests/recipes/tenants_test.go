package recipes_test

import (
	"net/http"
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

func byTenant(domains []string, cfg passkeys.Config, app http.Handler) (http.Handler, error) {
	mux := http.NewServeMux()
	for _, domain := range domains {
		cfg.Origin = "https://" + domain
		service, err := passkeys.New(cfg)
		if err != nil {
			return nil, err
		}
		mux.Handle(domain+"/", service.Middleware(app))
	}
	return mux, nil
}

func TestADomainForEachTenant(t *testing.T) {
	handler, err := byTenant([]string{"a.example", "b.example"}, passkeys.Config{
		Store:        memstore.New(),
		CurrentUser:  func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "42"}, nil },
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
	}, http.NotFoundHandler())
	require.NoError(t, err)
	front := apptest.New(t)
	front.ServeMux = http.NewServeMux()
	front.Handle("/", handler)

	key := &myaccounttest.Authenticator{}
	for _, origin := range []string{"https://a.example", "https://b.example"} {
		client := myaccounttest.NewClient(origin, origin)
		client.HTTP.Transport = front
		_, err := client.Enroll(t.Context(), key)
		require.NoError(t, err)
		require.NoError(t, client.SignIn(t.Context(), key))
		list, err := client.List(t.Context())
		require.NoError(t, err)
		require.Len(t, list, 1)
	}
}

func TestFillingInTheRPID(t *testing.T) {
	page, err := os.ReadFile("../../docs/upgrading.md")
	require.NoError(t, err)
	fills := regexp.MustCompile(`(?s)UPDATE passkeys_credentials SET rp_id.*?;`).FindAllString(string(page), -1)
	require.Len(t, fills, 2)

	// fill runs a statement on the passkeys of two sites, and returns their RP IDs.
	fill := func(t *testing.T, d testdb.Database, statement string) []string {
		s, db := d.Store(t), d.Open(t)
		app := apptest.New(t, apptest.On(s))
		app.Enroll("ada", nil)
		apptest.New(t, apptest.On(s), apptest.At("other.example")).Enroll("ada", nil)
		for _, statement := range []string{"UPDATE passkeys_credentials SET rp_id = NULL", statement} {
			_, err := db.ExecContext(t.Context(), statement)
			require.NoError(t, err)
		}
		another := store.Credential{ID: "another", UserID: "ada", RPID: apptest.RPID, CredentialID: []byte("another")}
		require.ErrorIs(t, s.Create(t.Context(), another, 1), store.ErrLimit, "the store's own SQL takes it for this site's")
		return []string{app.Stored("ada")[0].RPID, app.Stored("ada")[1].RPID}
	}
	testdb.Each(t, func(t *testing.T, d testdb.Database) {
		require.Equal(t, []string{"app.example", "app.example"}, fill(t, d, fills[0]))
	})
	t.Run("by handle", func(t *testing.T) {
		require.Equal(t, []string{"app.example", ""}, fill(t, testdb.New(t, "postgres"), fills[1]))
	})
}
