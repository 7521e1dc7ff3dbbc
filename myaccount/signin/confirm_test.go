package signin_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
)

func TestConfirm(t *testing.T) {
	key := &authenticator{CredentialID: []byte("key")}
	app := enrolled(t, key)
	require.Contains(t, app.OK("POST", confirm+"/options", nil), `"allowCredentials":[{"type":"public-key","id":"a2V5","transports":[]}],"userVerification":"required"`)
	assertion := app.Sign(app.Options(confirm), key)
	assertion.UserHandle = nil
	app.Refuses(request("POST", confirm+"/options", nil, "X-User", ""), 401, "E0000011")
	app.Refuses(verify(confirm, assertion, "X-User", ""), 401, "E0000011")
	signsIn(app, verify(confirm, assertion))
	app.Refuses(verify(confirm, assertion), 404, "E0000007")
	require.Equal(t, []myaccount.EventKind{myaccount.EventEnrolled, signin.EventConfirmed}, app.Kinds())

	key.NoUserVerification = true
	app.Invalid(attempt(app, confirm, key), "userVerification")
}

func TestConfirmNeverChangesTheUser(t *testing.T) {
	app, bobs := enrolled(t, nil), &authenticator{}
	app.Enroll("bob", bobs)
	options := app.Options(confirm)
	options.AllowCredentials = nil
	app.Invalid(verify(confirm, app.Sign(options, bobs)), "credential")
	app.Refuses(verify(confirm, app.Sign(options, bobs), "X-User", "bob"), 404, "E0000007")
}

func TestConfirmHasAPurposeOfItsOwn(t *testing.T) {
	key := &authenticator{}
	app := enrolled(t, key)
	for _, other := range []string{first, second} {
		app.Refuses(verify(other, app.Sign(app.Options(confirm), key)), 404, "E0000007")
		app.Refuses(verify(confirm, app.Sign(app.Options(other), key)), 404, "E0000007")
	}
}

func TestConfirmDoesNotLiftASecondFactor(t *testing.T) {
	key := &authenticator{NoUserVerification: true}
	app := enrolled(t, key)
	require.Empty(t, app.Options(confirm).AllowCredentials)
	key.NoUserVerification = false // whoever found it, and the session, has set a PIN
	app.Invalid(attempt(app, confirm, key), "second factor only")
	app.Invalid(attempt(app, first, key), "second factor only")
}
