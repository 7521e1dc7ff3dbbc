package signin_test

import (
	"context"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

func TestTheCheckAfterTheAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		failures int
		removed  bool
		ended    int
	}{
		"no fault": {}, "one failure": {failures: 1}, "a few seconds of failures": {failures: 8},
		"a lasting fault": {failures: 100, ended: 1}, "removed": {removed: true, ended: 1}, "removed, and one failure": {1, true, 1},
	} {
		for _, count := range []uint32{0, 1} {
			t.Run(name, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					s, key, ended, left := &apptest.Claiming{}, &authenticator{SignCount: count}, 0, c.failures
					app := apptest.New(t, s.Hook).WithSignIn(func(cfg *signin.Config) {
						cfg.EndSessions = func(context.Context, string) error { ended++; return nil }
						cfg.OnSignIn = func(_ http.ResponseWriter, r *http.Request, result signin.Result) error {
							require.Equal(t, time.Now().UTC(), result.Credential.LastUsedAt)
							if c.removed {
								require.NoError(t, s.Delete(r.Context(), "ada", result.Credential.ID, false))
							}
							s.Before = func(string) error {
								if left--; left >= 0 {
									return io.ErrUnexpectedEOF
								}
								return nil
							}
							return nil
						}
					})
					app.Enroll("ada", key)
					require.Equal(t, 200, app.Serve(attempt(app, first, key)).Code)
					require.Equal(t, c.ended, ended)
				})
			})
		}
	}
}

func TestWhatASignInAsksOfTheStore(t *testing.T) {
	want := []string{"Find", "Claim", "Update", "session", "Get"} // no write follows the hook, which may hold a lock
	for count := range 2 {
		var calls []string
		s, key := &apptest.Claiming{}, &authenticator{BackupEligible: true, SignCount: uint32(count)}
		app := apptest.New(t, s.Hook).WithSignIn(func(cfg *signin.Config) {
			cfg.EndSessions = func(context.Context, string) error { return nil }
			cfg.OnSignIn = func(http.ResponseWriter, *http.Request, signin.Result) error {
				calls = append(calls, "session")
				return nil
			}
		})
		app.Enroll("ada", key)
		r := attempt(app, first, key)
		s.Before = func(method string) error { calls = append(calls, method); return nil }
		require.Equal(t, 200, app.Serve(r).Code)
		require.Equal(t, want, calls)
		require.NotZero(t, app.Stored("ada")[0].LastUsedAt)
	}
}

// repeating applies each Update twice, and can run something before the first.
type repeating struct {
	*memstore.Store
	first func()
}

func (s *repeating) Update(ctx context.Context, c store.Credential) error {
	if first := s.first; first != nil {
		s.first = nil
		first()
	}
	_ = s.Store.Update(ctx, c)
	return s.Store.Update(ctx, c)
}

func TestARepeatedWriteIsNoClone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // all at one instant
		s, key := &repeating{Store: memstore.New()}, &authenticator{SignCount: 1}
		app := apptest.New(t, apptest.On(s)).WithSignIn()
		app.Enroll("ada", key)
		signsIn(app, attempt(app, first, key))
		require.NotContains(t, app.Kinds(), signin.EventStaleCounter)

		clone := attempt(app, first, key)
		key.SignCount--
		s.first = func() { signsIn(app, attempt(app, first, key)) }
		require.Contains(t, app.Serve(clone).Body.String(), "signCount")
		require.Contains(t, app.Kinds(), signin.EventStaleCounter)
	})
}
