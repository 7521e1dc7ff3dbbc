// Package wellknown serves the files under /.well-known/ that browsers, password
// managers and phones ask a site for. Each is served only if it is configured.
//
// Mount the handler at the root of the domain that passkeys are bound to (the RP ID), over
// HTTPS and with no redirect. Clients look for the files nowhere else.
package wellknown

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
)

// Config says which files to serve. Every field defaults to none.
type Config struct {
	// RelatedOrigins lists web origins on other domains that may use this site's passkeys. It
	// is served as /.well-known/webauthn. Put the origins in RelyingParty.Origins too.
	// Browsers may ignore all but five distinct site names; example.com and example.co.uk
	// count as the one name "example".
	RelatedOrigins []string

	// EnrollURL and ManageURL are the pages where a user adds and manages passkeys,
	// for password managers to link to: /.well-known/passkey-endpoints.
	EnrollURL, ManageURL string

	// AndroidApps lists the Android apps that may use this site's passkeys. It is served as
	// /.well-known/assetlinks.json. Put the [AndroidOrigin] of each fingerprint in
	// RelyingParty.Origins too. As is usual with passkeys, the file also lets the apps open
	// this site's links.
	AndroidApps []AndroidApp

	// AppleApps lists the Apple apps that may use this site's passkeys. Each is a team id and
	// a bundle id, as in "ABCDE12345.com.example.app". The list is served as
	// /.well-known/apple-app-site-association.
	AppleApps []string
}

// An AndroidApp is an app and the certificates that sign it.
type AndroidApp struct {
	Package      string   // such as "com.example.app"
	Fingerprints []string // SHA-256, in hex, as keytool and the Play Console show them
}

// Handler serves the configured files.
type Handler struct{ files map[string][]byte }

// New returns a Handler, or an error that names the wrong field and the fix.
func New(cfg Config) (*Handler, error) {
	h := &Handler{files: map[string][]byte{}}
	for name, build := range map[string]func() (any, error){
		"webauthn":                   cfg.related,
		"passkey-endpoints":          cfg.endpoints,
		"assetlinks.json":            cfg.assetLinks,
		"apple-app-site-association": cfg.appleAssociation,
	} {
		content, err := build()
		if err == nil && content != nil {
			h.files[name], err = json.Marshal(content)
		}
		if err != nil {
			return nil, fmt.Errorf("wellknown: %w", err)
		}
	}
	return h, nil
}

// Mount registers the configured files on mux, and leaves the rest of
// /.well-known/ to the app.
func (h *Handler) Mount(mux *http.ServeMux) {
	for name := range h.files {
		mux.Handle("GET /.well-known/"+name, h)
	}
}

// ServeHTTP serves the file that the path's last segment names.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if content, found := h.files[path.Base(r.URL.Path)]; httpapi.CheckFileRequest(w, r, found) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "max-age=3600")
		w.WriteHeader(http.StatusOK) // gin presets 404 on a path that it has no route for
		_, _ = w.Write(content)
	}
}

// AndroidOrigin returns the origin of the Android apps that are signed by the
// certificate with this SHA-256 fingerprint, for RelyingParty.Origins.
func AndroidOrigin(fingerprint string) (string, error) {
	sum, err := parseFingerprint(fingerprint)
	if err != nil {
		return "", fmt.Errorf("wellknown: %w", err)
	}
	return ceremony.AndroidOriginPrefix + base64.RawURLEncoding.EncodeToString(sum), nil
}

func parseFingerprint(fingerprint string) ([]byte, error) {
	sum, err := hex.DecodeString(strings.ReplaceAll(strings.TrimSpace(fingerprint), ":", ""))
	if err != nil || len(sum) != 32 {
		return nil, fmt.Errorf(`%q is not a SHA-256 fingerprint; use 32 bytes in hex, as in "14:6D:E9:..."`, fingerprint)
	}
	return sum, nil
}

// Each of the methods below returns the content of one file, or nil if that file is not
// configured.

func (c Config) related() (any, error) {
	if len(c.RelatedOrigins) == 0 {
		return nil, nil
	}
	origins, err := ceremony.WebOrigins("Config.RelatedOrigins", c.RelatedOrigins)
	return map[string]any{"origins": origins}, err
}

func (c Config) endpoints() (any, error) {
	content := map[string]string{}
	for _, e := range []struct{ member, field, url string }{{"enroll", "EnrollURL", c.EnrollURL}, {"manage", "ManageURL", c.ManageURL}} {
		if e.url == "" {
			continue
		}
		if u, err := url.Parse(e.url); err != nil || !ceremony.IsSecure(u) {
			return nil, fmt.Errorf(`Config.%s is %q; use a whole https URL, such as "https://app.example/account"`, e.field, e.url)
		}
		content[e.member] = e.url
	}
	if len(content) == 0 {
		return nil, nil
	}
	return content, nil
}

func (c Config) assetLinks() (any, error) {
	if len(c.AndroidApps) == 0 {
		return nil, nil
	}
	packageName := regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)+$`)
	var statements []any
	for _, app := range c.AndroidApps {
		if !packageName.MatchString(app.Package) {
			return nil, fmt.Errorf(`Config.AndroidApps has the Package %q; use an application id such as "com.example.app"`, app.Package)
		}
		if len(app.Fingerprints) == 0 {
			return nil, errors.New("Config.AndroidApps has no Fingerprints for " + app.Package + "; list its signing certificates")
		}
		var fingerprints []string
		for _, fingerprint := range app.Fingerprints {
			sum, err := parseFingerprint(fingerprint)
			if err != nil {
				return nil, fmt.Errorf("Config.AndroidApps: %w", err)
			}
			fingerprints = append(fingerprints, strings.ReplaceAll(fmt.Sprintf("% X", sum), " ", ":"))
		}
		statements = append(statements, map[string]any{
			"relation": []string{"delegate_permission/common.handle_all_urls", "delegate_permission/common.get_login_creds"},
			"target":   map[string]any{"namespace": "android_app", "package_name": app.Package, "sha256_cert_fingerprints": fingerprints},
		})
	}
	return statements, nil
}

func (c Config) appleAssociation() (any, error) {
	if len(c.AppleApps) == 0 {
		return nil, nil
	}
	appID := regexp.MustCompile(`^[A-Z0-9]{10}\.[A-Za-z0-9.-]+$`)
	for _, app := range c.AppleApps {
		if !appID.MatchString(app) {
			return nil, fmt.Errorf(`Config.AppleApps holds %q; use the team id and the bundle id, as in "ABCDE12345.com.example.app"`, app)
		}
	}
	return map[string]any{"webcredentials": map[string]any{"apps": c.AppleApps}}, nil
}
