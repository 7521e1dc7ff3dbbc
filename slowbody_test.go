package passkeys_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
)

func TestASlowBodyDoesNotOutlastItsSession(t *testing.T) {
	const root = myaccount.DefaultPrefix
	signed := func(prefix string) func(*linkHost, *authenticator) (string, string, any) {
		return func(h *linkHost, key *authenticator) (string, string, any) {
			var options myaccounttest.RequestOptions
			require.NoError(h.t, json.Unmarshal(h.serve(apptest.Request("POST", prefix+"/options", nil)).Body.Bytes(), &options))
			assertion, err := key.Get(origin, options)
			require.NoError(h.t, err)
			return "POST", prefix + "/verify", assertion
		}
	}
	for name, prepare := range map[string]func(*linkHost, *authenticator) (method, path string, body any){
		"start": func(*linkHost, *authenticator) (string, string, any) { return "POST", root + "/registration", nil },
		"create": func(h *linkHost, _ *authenticator) (string, string, any) {
			options, err := h.browser("ada").Start(h.t.Context())
			require.NoError(h.t, err)
			registration, err := (&authenticator{}).Create(origin, options)
			require.NoError(h.t, err)
			return "POST", root, registration
		},
		"rename": func(h *linkHost, _ *authenticator) (string, string, any) {
			return "PATCH", root + "/" + h.stored()[0].ID, map[string]string{"nickname": "Mine"}
		},
		"delete": func(h *linkHost, _ *authenticator) (string, string, any) {
			return "DELETE", root + "/" + h.stored()[0].ID, nil
		},
		"options":       func(*linkHost, *authenticator) (string, string, any) { return "POST", "/passkeys/confirm/options", nil },
		"confirm":       signed("/passkeys/confirm"),
		"second factor": signed("/passkeys/second"),
	} {
		bubble(t, name, func(t *testing.T) {
			var session error
			h := newLinkHost(t, func(c *passkeys.Config) {
				c.CurrentUser = func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "ada"}, session }
				c.SecondFactor = func(c *signin.Config) { c.FirstFactor = func(*http.Request) (string, error) { return "ada", session } }
			})
			method, path, body := prepare(h, h.enroll("ada"))
			release, before, story := h.hold(method, path), h.stored(), h.story
			session = passkeys.ErrUnauthenticated
			require.Contains(t, release(body), "E0000011")
			require.Equal(t, before, h.stored())
			require.Equal(t, story, h.story)
		})
	}
}

func TestAHookCanStillReadTheForm(t *testing.T) {
	cfg := config()
	cfg.CurrentUser = func(r *http.Request) (passkeys.User, error) { return passkeys.User{ID: r.PostFormValue("user")}, nil }
	w := newHost(t, cfg).serve(apptest.Request("POST", myaccount.DefaultPrefix+"/registration", "user=ada", "Content-Type", "application/x-www-form-urlencoded"))
	require.Contains(t, w.Body.String(), `"name":"ada"`)
}
