package ui_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/ui"
)

func TestFiles(t *testing.T) {
	h, err := ui.New(ui.Config{Prefix: "/static/keys"})
	require.NoError(t, err)
	mux := http.NewServeMux()
	h.Mount(mux)

	for _, handler := range []http.Handler{mux, http.StripPrefix("/static/keys/", h)} {
		get := func(method, name, etag string) *httptest.ResponseRecorder {
			w, r := httptest.NewRecorder(), httptest.NewRequest(method, "/static/keys/"+name, nil)
			r.Header.Set("If-None-Match", etag)
			handler.ServeHTTP(w, r)
			return w
		}
		script, sheet := get("GET", "passkeys.js", ""), get("GET", "passkeys.css", "")
		require.Contains(t, script.Body.String(), "passkey-manager")
		require.Equal(t, "text/javascript; charset=utf-8", script.Header().Get("Content-Type"))
		require.Equal(t, "text/css; charset=utf-8", sheet.Header().Get("Content-Type"))
		require.Contains(t, sheet.Body.String(), "--passkey-accent")
		require.Contains(t, get("GET", "locales/de.js", "").Body.String(), "Mit Passkey anmelden")
		require.Equal(t, "no-cache", script.Header().Get("Cache-Control"))

		require.Equal(t, http.StatusNotModified, get("GET", "passkeys.js", script.Header().Get("ETag")).Code)
		require.Equal(t, http.StatusOK, get("GET", "passkeys.js", sheet.Header().Get("ETag")).Code)
		require.Equal(t, http.StatusMethodNotAllowed, get("POST", "passkeys.js", "").Code)
		for _, name := range []string{"", "locales", "package.json", "types/client.d.ts", "ui.go", "assets/passkeys.js", "%2e%2e%2fui.go"} {
			require.Equal(t, http.StatusNotFound, get("GET", name, "").Code, name)
		}
	}
	_, err = ui.New(ui.Config{Prefix: "ui"})
	require.ErrorContains(t, err, "Config.Prefix")
}

func TestBasePath(t *testing.T) {
	get := func(basePath string) *httptest.ResponseRecorder {
		h, err := ui.New(ui.Config{BasePath: basePath})
		require.NoError(t, err)
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest("GET", "/passkeys/ui/passkeys.js", nil))
		require.Equal(t, http.StatusOK, w.Code)
		return w
	}
	require.Contains(t, get("/apps/rss/").Body.String(), `"/apps/rss"`)
	require.NotEqual(t, get("").Header().Get("ETag"), get("/rss").Header().Get("ETag"), "a browser must notice that the app has moved")
	require.Equal(t, get("").Body.String(), get("/").Body.String())

	for _, wrong := range []string{"rss", "//other.example", "https://app.example/rss", "/a/../b", "/a b", "/a?b", `/a"b`, "/a'b", "/a`b", `/a\b`, "/${a}", "/a\n"} {
		_, err := ui.New(ui.Config{BasePath: wrong})
		require.ErrorContains(t, err, "Config.BasePath", wrong)
	}
}
