package passkeys_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/memstore"
)

func TestTheScriptURLIsServedUnderAnyBasePath(t *testing.T) {
	for _, base := range []string{"", "/rss"} {
		service, err := passkeys.New(passkeys.Config{
			Origin: "https://app.example", BasePath: base, Store: memstore.New(),
			CurrentUser:  func(*http.Request) (passkeys.User, error) { return passkeys.User{}, passkeys.ErrUnauthenticated },
			StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		})
		require.NoError(t, err)
		require.Regexp(t, "^"+base+`/passkeys/ui/passkeys\.js\?v=`, service.ScriptURL())
		w := httptest.NewRecorder()
		service.Middleware(http.NotFoundHandler()).ServeHTTP(w, httptest.NewRequest("GET", service.ScriptURL(), nil))
		require.Equal(t, http.StatusOK, w.Code)
		require.Contains(t, w.Header().Get("Cache-Control"), "immutable")
	}
}
