package signin_test

import (
	"net/http"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store/memstore"
)

func TestAFloodOfValidCeremoniesCostsNobodyElseTheirSignIn(t *testing.T) {
	for name, flood := range map[string]func(app *apptest.App, mallory *authenticator, i int) *http.Request{
		"sign-ins": func(app *apptest.App, mallory *authenticator, _ int) *http.Request {
			return attempt(app, first, mallory)
		},
		"sign-ups": func(app *apptest.App, _ *authenticator, i int) *http.Request { return app.SignUp(strconv.Itoa(i), nil) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s, ada, mallory := memstore.New(), &authenticator{}, &authenticator{}
				app := apptest.New(t, apptest.On(s)).WithSignIn().WithSignUp(&apptest.Accounts{})
				app.Enroll("ada", ada)
				app.Enroll("mallory", mallory)
				// One record stands for the 140,000 that would fill half of the store.
				_, err := s.Claim(t.Context(), "earlier", make([]byte, 32<<20), time.Now().Add(10*time.Minute))
				require.NoError(t, err)

				answers := map[int]int{}
				for i := range 100 {
					answers[app.Serve(flood(app, mallory, i)).Code]++
				}
				signsIn(app, attempt(app, first, ada))
				require.Equal(t, map[int]int{200: 64, 429: 36}, answers)

				time.Sleep(10 * time.Minute)
				require.Equal(t, 200, app.Serve(flood(app, mallory, 100)).Code)
			})
		})
	}
}
