package ui

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A file is hashed and compressed when it is first needed, so that New stays cheap.
type file struct {
	content     []byte
	contentType string
	version     func() string
	gzipped     func() []byte
}

func newFile(name string, content []byte) file {
	mediaType := map[string]string{".js": "text/javascript", ".css": "text/css", ".map": "application/json"}[path.Ext(name)]
	return file{
		content:     content,
		contentType: mediaType + "; charset=utf-8",
		version: sync.OnceValue(func() string {
			sum := sha256.Sum256(content)
			return hex.EncodeToString(sum[:12])
		}),
		gzipped: sync.OnceValue(func() []byte {
			// Nothing here can fail: the level is valid, and a Buffer takes every write.
			var packed bytes.Buffer
			packer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
			_, _ = packer.Write(content)
			_ = packer.Close()
			return packed.Bytes()
		}),
	}
}

func (f file) serve(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Type", f.contentType)
	// The file is cached for good only if the URL names its version. A URL with another
	// version may be meant for a newer replica, and this content must not be cached under it.
	if r.URL.Query().Get("v") == f.version() {
		header.Set("Cache-Control", "max-age=31536000, immutable")
	} else {
		header.Set("Cache-Control", "no-cache")
	}

	content, etag := f.content, f.version()
	if !hostCompresses(header) {
		header.Add("Vary", "Accept-Encoding")
		// A range is cut from the plain file, since a piece of a gzip stream cannot be decoded.
		if acceptsGzip(r.Header) && r.Header.Get("Range") == "" {
			content, etag = f.gzipped(), etag+"-gzip"
			header.Set("Content-Encoding", "gzip")
			// ServeContent sets no Content-Length for encoded content, so it is set here.
			// If-Match is the exception, because ServeContent would leave the length on an empty
			// 412.
			if r.Header.Get("If-Match") == "" {
				header.Set("Content-Length", strconv.Itoa(len(content)))
			}
		}
	}
	header.Set("ETag", `"`+etag+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}

// hostCompresses reports whether a middleware has announced that it compresses the response.
// Some, such as Echo's, would compress it a second time.
func hostCompresses(response http.Header) bool {
	vary := strings.ToLower(strings.Join(response.Values("Vary"), ","))
	return response.Get("Content-Encoding") != "" || strings.Contains(vary, "accept-encoding")
}

// acceptsGzip reports whether the client takes gzip, and likes it no less than the plain file.
func acceptsGzip(request http.Header) bool {
	weights := map[string]float64{}
	for entry := range strings.SplitSeq(strings.ToLower(strings.Join(request.Values("Accept-Encoding"), ",")), ",") {
		coding, parameter, weighted := strings.Cut(entry, ";")
		weight := 1.0
		if weighted { // a weight that cannot be read counts as zero
			weight, _ = strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(parameter), "q="), 64)
		}
		weights[strings.TrimSpace(coding)] = weight
	}
	weightOf := func(coding string) float64 {
		if weight, named := weights[coding]; named {
			return weight
		}
		return weights["*"]
	}
	return weightOf("gzip") > 0 && weightOf("gzip") >= weightOf("identity")
}
