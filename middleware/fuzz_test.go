package middleware_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/middleware"
)

func FuzzAccept(f *testing.F) {
	for _, c := range accepts {
		f.Add(c.header)
	}
	cfg := middleware.Config{Versions: []string{"2.0.0", "1.0.0"}, NotAcceptable: http.NotFoundHandler()}
	f.Fuzz(func(t *testing.T, header string) {
		w := negotiate(t, cfg, header)
		if w.Code == http.StatusNotFound {
			return
		}
		require.Equal(t, http.StatusOK, w.Code)
		require.Contains(t, cfg.Versions, w.Body.String())
		require.Contains(t, strings.ReplaceAll(header, `\`, ""), w.Body.String(), "only a version that was named")
		require.Equal(t, w.Body.String(), negotiate(t, cfg, `text/html;x="`, header).Body.String(), "another line changes nothing")
	})
}
