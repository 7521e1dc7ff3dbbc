package middleware_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/middleware"
)

// negotiate returns the answer of a handler that echoes the chosen version.
func negotiate(tb testing.TB, cfg middleware.Config, accept ...string) *httptest.ResponseRecorder {
	tb.Helper()
	wrap, err := middleware.AcceptVersion(cfg)
	require.NoError(tb, err)
	r, w := httptest.NewRequest("GET", "/", nil), httptest.NewRecorder()
	r.Header["Accept"] = accept
	wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, middleware.Version(r.Context()))
	})).ServeHTTP(w, r)
	return w
}

var accepts = []struct{ header, want string }{
	{"application/json; okta-version=1.0.0", "1.0.0"},
	{"application/json;okta-version=2.0.0", "2.0.0"},
	{"*/*;okta-version=1.0.0", "1.0.0"},
	{"application/*;okta-version=1.0.0", "1.0.0"},
	{"application/json;okta-version=1.0.0, application/json", "1.0.0"},
	{"Application/JSON;OKTA-Version=1.0.0", "1.0.0"},
	{`application/json;okta-version="1.0.0"`, "1.0.0"},
	{`application/json;okta-version="1\.0.0"`, "1.0.0"},
	{"application/json;charset=utf-8;;\tokta-version=1.0.0 ;x=y", "1.0.0"},
	{`application/json;note="a,b;\"c";okta-version=1.0.0`, "1.0.0"},
	{", text/html, *; q=.2,, application/json;okta-version=1.0.0;q=.2", "1.0.0"},
	{"application/json;q=0.001;okta-version=1.0.0", "1.0.0"},
	{"application/json;okta-version=1.0.0, application/json;okta-version=2.0.0", "2.0.0"},
	{"application/json;okta-version=1.0.0;q=0.9, application/json;okta-version=2.0.0;Q=0.89", "1.0.0"},
	{"application/json;okta-version=3.0.0, */*;okta-version=1.0.0;q=0.1", "1.0.0"},
	{"*/*;okta-version=1.0.0;q=0, application/json;okta-version=1.0.0", "1.0.0"},
	{"application/json;q=0, application/json;okta-version=1.0.0", "1.0.0"},

	{"", ""},
	{"*/*", ""},
	{"application/json", ""},
	{"application/json;okta-version=", ""},
	{"application/json;okta-version=1.0", ""},
	{"application/json;okta-version=1.0.00", ""},
	{"application/json;x-okta-version=1.0.0", ""},
	{"application/json;o\u212Ata-version=1.0.0", ""},
	{"text/html;okta-version=1.0.0", ""},
	{"*/json;okta-version=1.0.0", ""},
	{"application/json, okta-version=1.0.0", ""},
	{`application/json;note=";okta-version=1.0.0"`, ""},
	{`application/json;okta-version="1.0.0`, ""},
	{`application/json;okta-version="1.0.0\"`, ""},
	{"application/json;okta-version=3.0.0;okta-version=1.0.0", ""},
	{"application/json;okta-version=1.0.0;q=0", ""},
	{"application/json;okta-version=1.0.0;q=0.000", ""},
	{"application/json;okta-version=1.0.0;q=1.001", ""},
	{"application/json;okta-version=1.0.0;q=NaN", ""},
	{"application/json;okta-version=1.0.0;q=", ""},
	{"*/*;okta-version=1.0.0, application/json;okta-version=1.0.0;q=0", ""},
	{"*/*;okta-version=1.0.0, application/json;q=0", ""},
}

func TestNegotiation(t *testing.T) {
	for _, c := range accepts {
		w := negotiate(t, middleware.Config{Versions: []string{"2.0.0", "1.0.0"}}, c.header)
		require.Equal(t, []string{"Accept"}, w.Header()["Vary"])
		if c.want != "" {
			require.Equal(t, c.want, w.Body.String(), c.header)
			continue
		}
		require.Equal(t, http.StatusNotAcceptable, w.Code, c.header)
		require.Equal(t, "application/json", w.Header().Get("Content-Type"))
		require.Contains(t, w.Body.String(), `"errorCode":"E0000149"`)
		require.Contains(t, w.Body.String(), "okta-version=2.0.0")
	}
}

func TestOwnParameterAndRefusal(t *testing.T) {
	cfg := middleware.Config{Versions: []string{"7"}, Param: "v", NotAcceptable: http.NotFoundHandler()}
	require.Equal(t, "7", negotiate(t, cfg, "text/html", "application/json;V=7").Body.String())
	require.Equal(t, http.StatusNotFound, negotiate(t, cfg, "application/json;okta-version=7").Code)
	require.Equal(t, http.StatusNotFound, negotiate(t, cfg).Code)
	require.Empty(t, middleware.Version(t.Context()))
}

func TestWrongConfig(t *testing.T) {
	for want, cfg := range map[string]middleware.Config{
		"Config.Versions is empty":    {},
		`Config.Versions holds ""`:    {Versions: []string{""}},
		`Config.Versions holds "1 0"`: {Versions: []string{"1 0"}},
		`Config.Param "Q"`:            {Versions: []string{"1"}, Param: "Q"},
		`Config.Param "a=b"`:          {Versions: []string{"1"}, Param: "a=b"},
	} {
		_, err := middleware.AcceptVersion(cfg)
		require.ErrorContains(t, err, want)
	}
}
