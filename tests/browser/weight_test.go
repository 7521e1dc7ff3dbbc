package browser_test

import (
	"bytes"
	"compress/gzip"
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheManualSaysWhatASignInPageLoads(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.show(signIn)
	h.Sees("Sign in with a passkey")
	var files, raw, zipped int
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, r := range h.requests {
		if !strings.HasPrefix(r.path, "/passkeys/ui/") {
			continue
		}
		w := httptest.NewRecorder()
		h.routes.ServeHTTP(w, httptest.NewRequest("GET", r.path, nil))
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := packer.Write(w.Body.Bytes())
		require.NoError(t, err)
		require.NoError(t, packer.Close())
		files, raw, zipped = files+1, raw+w.Body.Len(), zipped+packed.Len()
	}
	t.Logf("%d files, %d bytes, %d gzipped", files, raw, zipped)

	manual, err := os.ReadFile("../../docs/ui.md")
	require.NoError(t, err)
	stated := regexp.MustCompile(`(\d+) files: (\d+) kB, or (\d+) kB`).FindSubmatch(manual)
	require.NotNil(t, stated)
	require.Equal(t, strconv.Itoa(files), string(stated[1]))
	for i, size := range []int{raw, zipped} {
		kB, err := strconv.Atoi(string(stated[2+i]))
		require.NoError(t, err)
		require.InDelta(t, size, kB*1000, 1000, "update docs/ui.md")
	}
}
