// Package ui serves a browser front end for the myaccount, signin and signup handlers.
// Mount it, and add two tags to a page:
//
//	<script type="module" src="/passkeys/ui/passkeys.js"></script>
//	<passkey-manager></passkey-manager>
//
// A sign-in page has <passkey-signin> instead, a sign-up form has <passkey-signup>, a
// form that needs a fresh confirmation has <passkey-confirm>, and the page after a
// sign-in has <passkey-prompt>. The page that an invitation or a recovery leads to has
// <passkey-signup link>. Pages with their own markup import PasskeyClient from
// client.js. The files are plain ES modules with no dependencies, and work under
// "Content-Security-Policy: default-src 'self'". They are also an npm package.
// docs/ui.md describes the attributes, events, languages and theming.
package ui

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/httpapi"
)

// DefaultPrefix is the default of [Config.Prefix].
const DefaultPrefix = "/passkeys/ui"

// basePathMark is the text of a string literal in the scripts, which New replaces with
// the base path. It has no quotes, since a minifier may choose others.
const basePathMark = "__PASSKEYS_BASE_PATH__"

// The patterns leave out whatever npm may put beside the sources.
//
//go:embed assets/*.js assets/locales/*.js
var assets embed.FS

// Config configures a [Handler].
type Config struct {
	// Prefix is the path under BasePath at which browsers reach the handler, however
	// it is mounted. Default "/passkeys/ui".
	Prefix string

	// BasePath is "/rss" if the app is served there. The default URLs of the elements
	// and of PasskeyClient then start with it. Strip it from requests before they
	// reach the handler.
	BasePath string
}

// Handler serves the files. It is safe for concurrent use.
type Handler struct {
	prefix httpapi.Prefix
	files  map[string]file
}

type file struct {
	content           []byte
	contentType, etag string
}

// New returns a Handler, or an error that names the wrong field and the fix.
func New(cfg Config) (*Handler, error) {
	h := &Handler{files: map[string]file{}}
	if err := h.configure(cfg); err != nil {
		return nil, fmt.Errorf("ui: %w", err)
	}
	return h, nil
}

func (h *Handler) configure(cfg Config) (err error) {
	if h.prefix, err = httpapi.ParsePrefix(cmp.Or(cfg.Prefix, DefaultPrefix)); err != nil {
		return err
	}
	// A path that needs no escaping in a URL needs none in a JavaScript string either.
	base, err := httpapi.ParsePrefix(cfg.BasePath)
	if err != nil {
		return fmt.Errorf(`Config.BasePath is %q; use a clean path that needs no escaping, such as "/rss"`, cfg.BasePath)
	}
	err = fs.WalkDir(assets, "assets", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := assets.ReadFile(name)
		content = bytes.ReplaceAll(content, []byte(basePathMark), []byte(base))
		h.files[strings.TrimPrefix(name, "assets/")] = newFile(content, "text/javascript")
		return err
	})
	// The styles are written once, as the template literal in styles.js.
	_, sheet, _ := bytes.Cut(h.files["styles.js"].content, []byte("`"))
	sheet, _, _ = bytes.Cut(sheet, []byte("`"))
	h.files["passkeys.css"] = newFile(sheet, "text/css")
	return err
}

func newFile(content []byte, mediaType string) file {
	sum := sha256.Sum256(content)
	return file{content, mediaType + "; charset=utf-8", fmt.Sprintf(`"%x"`, sum[:12])}
}

// Mount registers each file on mux, and leaves other paths under Prefix to the app.
// Register your own patterns under Prefix first. One that matches a file then gets its
// requests, unless it takes everything under Prefix.
func (h *Handler) Mount(mux *http.ServeMux) {
	h.prefix.Mount(mux, h, nil, slices.Collect(maps.Keys(h.files))...)
}

// ServeHTTP serves a request whose path is whole, as from chi's Mount, or has
// lost its prefix, as from [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// The files hold nothing private, and a page on another origin needs this to import them.
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
	f, found := h.files[h.prefix.Route(r)]
	if !httpapi.AdmitFile(w, r, found) {
		return
	}
	w.Header().Set("Content-Type", f.contentType)
	w.Header().Set("ETag", f.etag)
	// The names never change, so a browser must ask whether its copy is current.
	w.Header().Set("Cache-Control", "no-cache")
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(f.content))
}
