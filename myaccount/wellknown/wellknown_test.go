package wellknown_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/wellknown"
)

// The SHA-256 of no bytes.
const fingerprint = "E3:B0:C4:42:98:FC:1C:14:9A:FB:F4:C8:99:6F:B9:24:27:AE:41:E4:64:9B:93:4C:A4:95:99:1B:78:52:B8:55"

func android(name string, fingerprints ...string) wellknown.Config {
	return wellknown.Config{AndroidApps: []wellknown.AndroidApp{{Package: name, Fingerprints: fingerprints}}}
}

func TestEachFileOnlyIfConfigured(t *testing.T) {
	files := map[string]struct {
		cfg  wellknown.Config
		want string
	}{
		"webauthn":                   {wellknown.Config{RelatedOrigins: []string{"https://app.test"}}, `{"origins": ["https://app.test"]}`},
		"passkey-endpoints":          {wellknown.Config{ManageURL: "https://app.example/keys?a=1&b"}, `{"manage": "https://app.example/keys?a=1&b"}`},
		"apple-app-site-association": {wellknown.Config{AppleApps: []string{"ABCDE12345.com.example.app"}}, `{"webcredentials": {"apps": ["ABCDE12345.com.example.app"]}}`},
		"assetlinks.json": {android("com.example.app", strings.ToLower(strings.ReplaceAll(fingerprint, ":", ""))), `[{
			"relation": ["delegate_permission/common.handle_all_urls", "delegate_permission/common.get_login_creds"],
			"target": {"namespace": "android_app", "package_name": "com.example.app", "sha256_cert_fingerprints": ["` + fingerprint + `"]}}]`},
	}
	for configured, file := range files {
		h, err := wellknown.New(file.cfg)
		require.NoError(t, err)
		mux := http.NewServeMux()
		mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })
		h.Mount(mux)

		for name := range files {
			for otherwise, handler := range map[int]http.Handler{http.StatusTeapot: mux, http.StatusNotFound: h} {
				w := httptest.NewRecorder()
				handler.ServeHTTP(w, httptest.NewRequest("GET", "/.well-known/"+name, nil))
				if name != configured {
					require.Equal(t, otherwise, w.Code)
					continue
				}
				require.Equal(t, "application/json", w.Header().Get("Content-Type"))
				require.JSONEq(t, file.want, w.Body.String())
			}
		}
	}
}

func TestNewNamesTheWrongField(t *testing.T) {
	for want, cfg := range map[string]wellknown.Config{
		"Config.RelatedOrigins": {RelatedOrigins: []string{"https://app.test/shop"}},
		"Config.EnrollURL":      {EnrollURL: "/keys"},
		"Config.ManageURL":      {ManageURL: "http://app.example/keys"},
		"Config.AppleApps":      {AppleApps: []string{"com.example.app"}},
		"the Package":           android("app", fingerprint),
		"no Fingerprints":       android("com.example.app"),
		"not a SHA-256":         android("com.example.app", fingerprint[:59]),
	} {
		_, err := wellknown.New(cfg)
		require.ErrorContains(t, err, want)
	}
}

func TestAndroidOrigin(t *testing.T) {
	origin, err := wellknown.AndroidOrigin(fingerprint + "\n")
	require.NoError(t, err)
	require.Equal(t, "android:apk-key-hash:47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU", origin)
	_, err = wellknown.AndroidOrigin("SHA256: " + fingerprint)
	require.ErrorContains(t, err, "32 bytes in hex")
}
