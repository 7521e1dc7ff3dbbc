package ui_test

import (
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/ui"
)

const script = "/passkeys/ui/passkeys.js"

func newHandler(t *testing.T, cfg ui.Config) *ui.Handler {
	t.Helper()
	h, err := ui.New(cfg)
	require.NoError(t, err)
	return h
}

// ask sends a request with headers given as name, value, name, value.
func ask(h http.Handler, method, target string, headers ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	h.ServeHTTP(w, r)
	return w
}

func gunzip(t *testing.T, packed io.Reader) string {
	t.Helper()
	reader, err := gzip.NewReader(packed)
	require.NoError(t, err)
	plain, err := io.ReadAll(reader)
	require.NoError(t, err)
	return string(plain)
}

func TestFilesAreCompressedForClientsThatWantIt(t *testing.T) {
	h := newHandler(t, ui.Config{})
	for _, target := range []string{script, script + ".map", "/passkeys/ui/passkeys.css", "/passkeys/ui/locales/de.js"} {
		plain := ask(h, "GET", target).Body.String()
		for accept, compressed := range map[string]bool{
			"gzip, deflate, br": true, "GZip": true, "br;q=1, gzip ; Q=0.5": true, "*": true, "identity;q=0.2, gzip;q=0.3": true,
			"": false, "br": false, "gzip;q=0": false, "gzip;q=0.000, *": false, "*;q=0": false, "notgzip": false,
			"gzip;q=0.5, identity": false, "gzip;q=0.5, *": false, "gzip;q=high": false,
		} {
			w := ask(h, "GET", target, "Accept-Encoding", accept)
			require.Equal(t, http.StatusOK, w.Code)
			require.Equal(t, []string{"Accept-Encoding"}, w.Header().Values("Vary"))
			require.Equal(t, strconv.Itoa(w.Body.Len()), w.Header().Get("Content-Length"))
			if compressed {
				require.Equal(t, "gzip", w.Header().Get("Content-Encoding"), accept)
				require.Equal(t, plain, gunzip(t, w.Body))
			} else {
				require.Empty(t, w.Header().Get("Content-Encoding"), accept)
				require.Equal(t, plain, w.Body.String())
			}
		}
	}
}

func TestHeadRangesAndConditionsFitTheEncoding(t *testing.T) {
	h := newHandler(t, ui.Config{})
	zipped := func(method string, headers ...string) *httptest.ResponseRecorder {
		return ask(h, method, script, append(headers, "Accept-Encoding", "gzip")...)
	}
	plain, packed := ask(h, "GET", script), zipped("GET")
	plainTag, packedTag := plain.Header().Get("ETag"), packed.Header().Get("ETag")

	head := zipped("HEAD")
	require.Equal(t, packed.Header(), head.Header())
	require.Zero(t, head.Body.Len())

	unchanged := zipped("GET", "If-None-Match", packedTag)
	require.Equal(t, http.StatusNotModified, unchanged.Code)
	require.Equal(t, "Accept-Encoding", unchanged.Header().Get("Vary"))
	require.Equal(t, http.StatusOK, zipped("GET", "If-None-Match", plainTag).Code)
	require.Equal(t, http.StatusOK, ask(h, "GET", script, "If-None-Match", packedTag).Code)
	failed := zipped("GET", "If-Match", plainTag)
	require.Equal(t, http.StatusPreconditionFailed, failed.Code)
	require.Empty(t, failed.Header().Get("Content-Length"))

	part := zipped("GET", "Range", "bytes=10-19")
	require.Equal(t, http.StatusPartialContent, part.Code)
	require.Empty(t, part.Header().Get("Content-Encoding"))
	require.Equal(t, plain.Body.String()[10:20], part.Body.String())
	resumed := zipped("GET", "Range", "bytes=10-", "If-Range", packedTag)
	require.Equal(t, http.StatusOK, resumed.Code, "plain bytes must not be joined to compressed ones")
}

func TestAHostsMiddlewareIsLeftToCompress(t *testing.T) {
	h := newHandler(t, ui.Config{})
	behind := func(name, value string) *httptest.ResponseRecorder {
		return ask(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set(name, value)
			h.ServeHTTP(w, r)
		}), "GET", script, "Accept-Encoding", "gzip")
	}
	plain := ask(h, "GET", script).Body.String()
	require.Equal(t, plain, behind("Content-Encoding", "gzip").Body.String())
	require.Equal(t, plain, behind("Vary", "Origin, Accept-Encoding").Body.String())

	session := behind("Vary", "Cookie")
	require.Equal(t, plain, gunzip(t, session.Body))
	require.Equal(t, []string{"Cookie", "Accept-Encoding"}, session.Header().Values("Vary"))
}

func TestOnlyTheCurrentVersionIsKeptForGood(t *testing.T) {
	h := newHandler(t, ui.Config{BasePath: "/rss/", Prefix: "/keys/"})
	require.Regexp(t, `^/rss/keys/passkeys\.js\?v=\w+$`, h.ScriptURL())
	app := http.StripPrefix("/rss", h)
	current := ask(app, "GET", h.ScriptURL())
	require.Equal(t, "max-age=31536000, immutable", current.Header().Get("Cache-Control"))

	_, other, _ := strings.Cut(newHandler(t, ui.Config{}).ScriptURL(), "?")
	for _, query := range []string{"", "v=", other} {
		w := ask(app, "GET", "/rss/keys/passkeys.js?"+query)
		require.Equal(t, current.Body.String(), w.Body.String())
		require.Equal(t, "no-cache", w.Header().Get("Cache-Control"), query)
	}
}

func TestTheScriptLinksToItsSources(t *testing.T) {
	h := newHandler(t, ui.Config{})
	require.Contains(t, ask(h, "GET", script).Body.String(), "\n//# sourceMappingURL=passkeys.js.map\n")
	var sourceMap struct{ Sources, SourcesContent []string }
	require.NoError(t, json.NewDecoder(ask(h, "GET", script+".map").Body).Decode(&sourceMap))
	require.Contains(t, sourceMap.Sources, "../assets/client.js")
	require.Contains(t, strings.Join(sourceMap.SourcesContent, ""), "export class PasskeyClient")
}
