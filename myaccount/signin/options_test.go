package signin_test

import (
	"net/http"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount/signin"
)

func TestRateLimit(t *testing.T) {
	unlimited := enrolled(t, nil)
	for range 100 {
		unlimited.Options(first)
	}
	app := enrolled(t, nil, func(c *signin.Config) {
		c.StartsPerMinute, c.RateLimitKey = 2, func(r *http.Request) string { return r.Header.Get("X-Real-IP") }
	})
	for i := range 4 {
		app.OK("POST", first+"/options", nil, "X-Real-IP", strconv.Itoa(i%2))
	}
	require.Equal(t, "2", app.Refuses(request("POST", first+"/options", nil, "X-Real-IP", "0"), 429, "E0000047").Header.Get("X-Rate-Limit-Limit"))
}

func TestASyncedPasskeyIsOfferedHereAndByPhone(t *testing.T) {
	for want, key := range map[string]*authenticator{
		`"transports":["internal","hybrid"]}`:       {BackupEligible: true, Transports: []string{"internal"}},
		`"transports":["usb","hybrid","internal"]}`: {BackupEligible: true, Transports: []string{"usb", "hybrid"}},
		`"transports":["internal"]}`:                {Transports: []string{"internal"}},
		`"id":"a2V5","transports":[]}`:              {BackupEligible: true, CredentialID: []byte("key")},
	} {
		require.Contains(t, enrolled(t, key).OK("POST", second+"/options", nil), want)
	}
}
