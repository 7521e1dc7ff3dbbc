package passkeys_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func recovering(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() { _ = recover() }()
		next.ServeHTTP(w, r)
	})
}

func TestASessionThatCannotBeEndedIsNotHandedOut(t *testing.T) {
	timeout := func(next http.Handler) http.Handler { return http.TimeoutHandler(next, time.Minute, "") }
	for name, around := range map[string]func(http.Handler) http.Handler{
		"nothing":                    func(next http.Handler) http.Handler { return next },
		"recover":                    recovering,
		"recover around scs":         func(next http.Handler) http.Handler { return recovering(scs.New().LoadAndSave(next)) },
		"recover around a timeout":   func(next http.Handler) http.Handler { return recovering(timeout(next)) },
		"a timeout around a recover": func(next http.Handler) http.Handler { return timeout(recovering(next)) },
	} {
		for _, version := range []int{1, 2} {
			t.Run(fmt.Sprint(name, " on HTTP/", version), func(t *testing.T) {
				var h *linkHost
				h = newLinkHost(t, func(c *passkeys.Config) {
					start := c.StartSession
					c.StartSession = func(w http.ResponseWriter, r *http.Request, userID string) error {
						require.Equal(t, version, r.ProtoMajor)
						require.NoError(t, h.DeleteAll(r.Context(), userID))
						return start(w, r, userID)
					}
					c.EndSessions = func(context.Context, string) error { return io.EOF }
				})
				server := httptest.NewUnstartedServer(around(h))
				server.EnableHTTP2 = version == 2
				server.StartTLS()
				defer server.Close()
				browser := myaccounttest.NewClient(server.URL, origin)
				browser.HTTP.Transport = server.Client().Transport

				_ = browser.SignIn(t.Context(), h.enroll("ada"))
				_, err := browser.List(t.Context())
				require.Equal(t, 401, apptest.Status(err))
				server.Close()
				require.Contains(t, h.log.String(), "EndSessions failed")
			})
		}
	}
}
