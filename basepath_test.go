package passkeys_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func TestBasePath(t *testing.T) {
	for _, base := range []string{"/rss", "/a/b/", "/passkeys"} {
		for how, front := range map[string]func(base string, h http.Handler) http.Handler{
			"whole":    func(_ string, h http.Handler) http.Handler { return h },
			"a router": http.StripPrefix,
			"a proxy": func(base string, h http.Handler) http.Handler {
				return http.StripPrefix(base, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					r.RequestURI = r.URL.RequestURI()
					h.ServeHTTP(w, r)
				}))
			},
		} {
			t.Run(how, func(t *testing.T) {
				cfg := config()
				cfg.BasePath = base
				base, h, key, ctx := strings.TrimSuffix(base, "/"), newHost(t, cfg), &authenticator{}, t.Context()
				h.Handler = front(base, h.Handler)
				browser := myaccounttest.NewClient(origin+base, origin)
				browser.HTTP.Transport = h

				token, err := h.Invite(ctx, passkeys.User{ID: "ada"}, time.Hour)
				require.NoError(t, err)
				require.NoError(t, browser.FollowLink(ctx, key, token))
				require.NoError(t, browser.SignIn(ctx, key))
				require.NoError(t, browser.Confirm(ctx, key))
				added, err := browser.Enroll(ctx, &authenticator{})
				require.NoError(t, err)

				item := base + "/idp/myaccount/webauthn/" + added.ID
				answer, err := io.ReadAll(h.serve(apptest.Request("GET", item, nil, "Cookie", "session=ada")).Body)
				require.NoError(t, err)
				require.Contains(t, string(answer), `"href":"`+origin+item+`"`)
				require.Equal(t, 200, h.serve(apptest.Request("GET", base+"/passkeys/ui/passkeys.js", nil)).Code)
				require.Equal(t, http.StatusTeapot, h.serve(apptest.Request("GET", base+"/passkeys/help", nil)).Code)
			})
		}
	}
}

func TestABadBasePath(t *testing.T) {
	for _, base := range []string{"rss", "/a//b", "/a b", "https://app.example/rss", "/rss?x"} {
		cfg := config()
		cfg.BasePath = base
		_, err := passkeys.New(cfg)
		require.ErrorContains(t, err, "Config.BasePath is")
	}
}

// A proxy strips each app's path, so both see the same requests.
func TestAppsUnderDifferentBasePathsShareNoLinkAndNoApplicant(t *testing.T) {
	cfg, ctx := config(), t.Context()
	cfg.Applicant = func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada"}, nil }
	cfg.CreateUser = func(*http.Request, passkeys.User) error { t.Error("an account was made"); return nil }
	cfg.BasePath = "/open"
	open := newHost(t, cfg)
	cfg.BasePath = "/staff"
	staff := newHost(t, cfg)

	token, err := open.Invite(ctx, passkeys.User{ID: "ada"}, time.Hour)
	require.NoError(t, err)
	require.ErrorContains(t, staff.browser("").FollowLink(ctx, &authenticator{}, token), "Not found: link")

	browser := open.browser("")
	options, err := browser.SignUpOptions(ctx, nil)
	require.NoError(t, err)
	registration, err := (&authenticator{}).Create(origin, options)
	require.NoError(t, err)
	browser.HTTP.Transport = staff
	require.ErrorContains(t, browser.SignUpVerify(ctx, registration), "Not found: challenge")
}
