package myaccount_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
)

func allowRename(c *myaccount.Config) { c.AllowRename = true }

func nickname(name any) map[string]any { return map[string]any{"nickname": name} }

func TestDetails(t *testing.T) {
	app := apptest.New(t)
	details := func(body string) string {
		var e struct{ Details json.RawMessage }
		require.NoError(t, json.Unmarshal([]byte(strings.Trim(body, "[]\n")), &e))
		return string(e.Details)
	}
	synced := &myaccounttest.Authenticator{AAGUID: store.AAGUID{0: 0xab, 15: 1}, Transports: []string{"hybrid"}, BackupEligible: true, BackupState: true}
	const want = `{"rpId": "app.example", "aaguid": "ab000000-0000-0000-0000-000000000001", "transports": ["hybrid"],
		"synced": true, "backedUp": true, "secondFactorOnly": false, "attested": false, "lastUsed": null}`
	require.JSONEq(t, want, details(app.OK("POST", root+"?expand=details", app.Register("ada", synced))))
	require.JSONEq(t, want, details(app.OK("GET", root+"?expand=details", nil)))
	require.JSONEq(t, want, details(app.OK("GET", root+"/"+app.Stored("ada")[0].ID+"?x=1&expand=details", nil)))
	require.Empty(t, details(app.OK("GET", root+"?expand=other", nil)))

	app.Enroll("bob", &myaccounttest.Authenticator{NoUserVerification: true})
	c := app.Stored("bob")[0]
	c.LastUsedAt = time.Date(2026, 3, 2, 10, 15, 4, 0, time.FixedZone("", 3600))
	require.NoError(t, app.Config.Credentials.Update(t.Context(), c))
	require.JSONEq(t, `{"rpId": "app.example", "aaguid": "00000000-0000-0000-0000-000000000000", "transports": [],
		"synced": false, "backedUp": false, "secondFactorOnly": true, "attested": false, "lastUsed": "2026-03-02T09:15:04.000Z"}`,
		details(app.OK("GET", root+"?expand=details", nil, "X-User", "bob")))
}

func TestRename(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := apptest.New(t, allowRename)
		e := app.Enroll("ada", nil)
		time.Sleep(time.Hour)
		for _, name := range []string{`<b>"Ada's" \ key</b>`, strings.Repeat("🔑", 128)} {
			renamed, err := app.Client("ada").Rename(t.Context(), e.ID, name)
			require.NoError(t, err)
			e.Nickname, e.LastUpdated = name, e.Created.Add(time.Hour)
			require.Equal(t, e, renamed)
			require.Equal(t, app.Stored("ada")[0], app.Events()[len(app.Events())-1].Credential)
		}
		require.Contains(t, app.OK("GET", root, nil), `"allow":["GET","DELETE","PATCH"]`)
		require.NotContains(t, app.OK("PATCH", root+"/"+e.ID, nickname(nil)), "nickname")
		require.Equal(t, []myaccount.EventKind{"enrolled", "renamed", "renamed", "renamed"}, app.Kinds())
	})
}

func TestRenameRefusals(t *testing.T) {
	app := apptest.New(t, allowRename)
	item, theirs := root+"/"+app.Enroll("ada", nil).ID, root+"/"+app.Enroll("bob", nil).ID
	app.OK("PATCH", item, nickname("kept"))
	for _, body := range []any{`{}`, `null`, nickname(7), nickname(strings.Repeat("é", 129)), nickname("a\nb"), nickname("\x00"), "{\"nickname\":\"cl\xe9\"}"} {
		app.Invalid(request("PATCH", item, body), "nickname")
	}
	app.Refuses(request("PATCH", item, "nickname=a"), 400, "E0000003")
	app.Refuses(request("PATCH", theirs, nickname("mine")), 404, "E0000007")
	app.Refuses(request("PATCH", item, nickname("x"), "X-Read-Only", "yes"), 403, "E0000006")
	app.Refuses(request("PATCH", item, nickname("x"), "Origin", "https://evil.example"), 403, "E0000006")

	strict := apptest.New(t, allowRename, func(c *myaccount.Config) { c.Credentials, c.MaxAuthAge = app.Config.Credentials, time.Minute })
	strict.Refuses(request("PATCH", item, nickname("x")), 403, "E0000006")
}

func TestRenameUnderFaults(t *testing.T) {
	s := &apptest.Hooked{}
	app := apptest.New(t, allowRename, s.Hook)
	rename := func() *http.Request { return request("PATCH", root+"/"+app.Stored("ada")[0].ID, nickname("new")) }
	app.Enroll("ada", nil)
	require.Equal(t, []string{"Get", "Update"}, s.FailEachCall(t, app, rename))

	s.Before = func(method string) error { return map[string]error{"Update": store.ErrConflict}[method] }
	app.Refuses(rename(), 500, "E0000009")
}

func TestConditionalCreate(t *testing.T) {
	silent := func(app *apptest.App, query string) (answer string, r *http.Request) {
		var started struct{ Options myaccounttest.CreationOptions }
		answer = app.OK("POST", start+query, nil)
		require.NoError(t, json.Unmarshal([]byte(answer), &started))
		manager := &myaccounttest.Authenticator{NoUserPresence: true, NoUserVerification: true, BackupEligible: true}
		return answer, request("POST", root+"?mediation=conditional", app.Answer(started.Options, manager))
	}
	on, off := apptest.New(t, func(c *myaccount.Config) { c.AllowConditionalCreate = true }), apptest.New(t)

	for app, query := range map[*apptest.App]string{off: "?mediation=conditional", on: ""} {
		answer, r := silent(app, query)
		require.NotContains(t, answer, "mediation")
		app.Invalid(r, "userPresence")
	}
	answer, r := silent(on, "?mediation=conditional")
	require.Contains(t, answer, `"mediation":"conditional"`)
	require.Equal(t, http.StatusOK, on.Serve(r).Code)

	refusesConfig(t, "Config.AllowConditionalCreate", func(c *myaccount.Config) {
		c.AllowConditionalCreate, c.UserVerification = true, myaccount.Required
	})
}
