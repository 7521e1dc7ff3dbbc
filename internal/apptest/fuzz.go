package apptest

import (
	"context"
	"net/http"
	"time"

	"github.com/stretchr/testify/require"
)

// AnyKey is a store.Challenges that gives its last record to whoever asks, so a
// recorded or mutated challenge gets through to the checks behind it.
type AnyKey struct{ last []byte }

// Put implements store.Challenges.
func (s *AnyKey) Put(_ context.Context, _ string, value []byte, _ time.Time) error {
	s.last = value
	return nil
}

// Take implements store.Challenges.
func (s *AnyKey) Take(context.Context, string) ([]byte, error) { return s.last, nil }

// Survives serves r, whatever it holds. It must be accepted, or be refused as the
// client's fault with no change to the passkeys of "ada".
func (a *App) Survives(r *http.Request) (accepted bool) {
	a.TB.Helper()
	before := a.Stored("ada")
	w := a.Serve(r)
	if w.Code == http.StatusOK {
		return true
	}
	require.Contains(a.TB, []int{400, 404, 413}, w.Code, a.Log())
	require.Equal(a.TB, before, a.Stored("ada"))
	require.Empty(a.TB, w.Header()["Set-Cookie"])
	return false
}
