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
// client.js. The files are ES modules with no dependencies, served minified and
// compressed, and work under "Content-Security-Policy: default-src 'self'". Their
// sources are also an npm package.
// docs/ui.md describes the attributes, events, styling and languages.
package ui

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/passkeys/passkeys/internal/httpapi"
)

// DefaultPrefix is the default of [Config.Prefix].
const DefaultPrefix = "/passkeys/ui"

// basePathMark is the text of a string literal in the scripts, which New replaces with
// the base path.
const basePathMark = "__PASSKEYS_BASE_PATH__"

//go:generate go run -C ../../tests/bundle .

// The files in dist are generated from those in assets. The languages are served as written.
//
//go:embed dist assets/locales/*.js
var embedded embed.FS

// Config configures a [Handler].
type Config struct {
	// Prefix is the path under BasePath at which browsers reach the handler, however the
	// handler is mounted. Default "/passkeys/ui".
	Prefix string

	// BasePath is the path under which the app is served, such as "/rss". The default URLs of
	// the HTML elements and of PasskeyClient then start with it. Strip it from requests
	// before they reach the handler.
	BasePath string
}

// Handler serves the files. It is safe for concurrent use.
type Handler struct {
	base, prefix httpapi.Prefix
	files        map[string]file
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
	if h.base, err = httpapi.ParsePrefix(cfg.BasePath); err != nil {
		return fmt.Errorf(`Config.BasePath is %q; use a clean path that needs no escaping, such as "/rss"`, cfg.BasePath)
	}
	return fs.WalkDir(embedded, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := embedded.ReadFile(path)
		_, name, _ := strings.Cut(path, "/")
		h.files[name] = newFile(name, bytes.ReplaceAll(content, []byte(basePathMark), []byte(h.base)))
		return err
	})
}

// ScriptURL returns the address of passkeys.js with its version, such as
// "/passkeys/ui/passkeys.js?v=1f0c...", under BasePath. Browsers cache the file at this
// address, whereas they check the plain address at every visit. The version changes with
// the file, so pass the result to your templates and do not copy it into them.
func (h *Handler) ScriptURL() string {
	return string(h.base+h.prefix) + "/passkeys.js?v=" + h.files["passkeys.js"].version()
}

// Mount registers each file on mux, and leaves other paths under Prefix to the app. If you
// have patterns of your own under Prefix, register them before you call Mount. A pattern of
// yours that matches a file then gets that file's requests, unless the pattern matches
// everything under Prefix.
func (h *Handler) Mount(mux *http.ServeMux) {
	h.prefix.Mount(mux, h, nil, slices.Collect(maps.Keys(h.files))...)
}

// ServeHTTP serves the files. The request's path may still have the prefix, as with chi's
// Mount, or may have lost it, as with [http.StripPrefix].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// The files hold nothing private, and a page on another origin needs this to import them.
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
	f, found := h.files[h.prefix.Route(r)]
	if httpapi.CheckFileRequest(w, r, found) {
		f.serve(w, r)
	}
}
