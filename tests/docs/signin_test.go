package docs_test

import (
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store/memstore"
)

func TestLimitingEachCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg := passkeys.Config{Origin: apptest.Origin, Store: memstore.New(), CurrentUser: currentUser, StartSession: startSession}

		cfg.RateLimitKey = func(r *http.Request) string {
			address, _, _ := net.SplitHostPort(r.RemoteAddr) // behind a proxy, use the address that it reports
			return address
		}

		service, err := passkeys.New(cfg)
		require.NoError(t, err)
		start := func(from string) int {
			w, r := httptest.NewRecorder(), apptest.Request("POST", "/passkeys/signin/options", nil)
			r.RemoteAddr = from
			service.Middleware(http.NotFoundHandler()).ServeHTTP(w, r)
			return w.Code
		}
		for port := range 30 {
			require.Equal(t, 200, start("192.0.2.1:"+strconv.Itoa(1000+port)))
		}
		require.Equal(t, 429, start("192.0.2.1:2000"))
		require.Equal(t, 200, start("192.0.2.2:2000"))
	})
}
