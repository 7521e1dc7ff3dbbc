package myaccount_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

func TestAPageChangesOnlyTheAccountThatItShows(t *testing.T) {
	app := apptest.New(t, func(c *myaccount.Config) { c.AllowRename = true })
	require.Empty(t, app.Do("GET", root, nil).Header().Get("Passkey-Account"))
	tag := func(user string) string {
		return "?passkeyAccount=" + app.Do("GET", root+"?expand=account", nil, "X-User", user).Header().Get("Passkey-Account")
	}
	adas, bobs, item := tag("ada"), tag("bob"), root+"/"+app.Enroll("ada", nil).ID
	registration := app.Register("ada", nil)

	app.Invalid(apptest.Request("POST", root+"/registration"+bobs, nil), "other account")
	app.Invalid(apptest.Request("POST", root+bobs, registration), "other account")
	app.Invalid(apptest.Request("PATCH", item+bobs, `{"nickname":"Work"}`), "other account")
	app.Invalid(apptest.Request("DELETE", item+bobs, nil), "other account")
	app.OK("POST", root+adas, registration)
}

func TestWhatAnEnrollmentMeansForItsAccount(t *testing.T) {
	app := apptest.New(t, apptest.KeepLast)
	app.Enroll("ada", nil)
	app.Enroll("ada", &myaccounttest.Authenticator{NoUserVerification: true})
	var list []struct{ Account json.RawMessage }
	require.NoError(t, json.Unmarshal([]byte(app.OK("GET", root+"?expand=account", nil)), &list))
	user := `"userId": "` + app.Start("ada").User.ID + `", "name": "ada@app.example", "displayName": "Ada"}`
	require.JSONEq(t, `{"mustKeep": true, `+user, string(list[0].Account))
	require.JSONEq(t, `{"mustKeep": false, `+user, string(list[1].Account))
	require.NotContains(t, app.OK("GET", root+"?expand=details", nil), "mustKeep")
}

func TestExcludedCredentialsHaveTransportsOnlyOnRequest(t *testing.T) {
	app := apptest.New(t).WithSignIn()
	app.Enroll("ada", &myaccounttest.Authenticator{CredentialID: []byte("one"), Transports: []string{"usb"}})
	app.Enroll("ada", &myaccounttest.Authenticator{CredentialID: []byte("two")})
	const both = `[{"type":"public-key","id":"b25l","transports":["usb"]},{"type":"public-key","id":"dHdv","transports":[]}]`
	require.Contains(t, app.OK("POST", root+"/registration?expand=details", nil), `"excludeCredentials":`+both)
	require.Contains(t, app.OK("POST", apptest.SecondPrefix+"/options", nil), `"allowCredentials":`+both)
	require.NotContains(t, app.OK("POST", root+"/registration", nil), "transports")
}
