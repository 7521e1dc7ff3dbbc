package myaccount_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store"
)

func TestDetailsSayWhatAnImportLeftUnknown(t *testing.T) {
	app := apptest.New(t)
	app.Enroll("bob", nil)
	c, day := app.Stored("bob")[0], 24*time.Hour
	c.ID, c.UserID, c.CredentialID = "", "ada", []byte("imported")
	c.CreatedAt, c.UpdatedAt, c.LastUsedAt = time.Now().Add(-2*day), time.Time{}, time.Now().Add(-day)
	require.NoError(t, app.Account.Import(t.Context(), c, myaccount.AsPasskey))
	list := func() string { return app.OK("GET", root+"?expand=details", nil) }
	change := func(edit func(*store.Credential)) {
		stored := app.Stored("ada")[0]
		edit(&stored)
		require.NoError(t, app.Config.Credentials.Update(t.Context(), stored))
	}
	require.Contains(t, list(), `"imported":true,"backupUnknown":true}`, "its last use was elsewhere")
	change(func(c *store.Credential) { c.UpdatedAt = time.Now().Add(-time.Hour) })
	require.Contains(t, list(), `"imported":true,"backupUnknown":true}`, "a rename teaches nothing")
	change(func(c *store.Credential) { c.LastUsedAt = time.Now() })
	require.Contains(t, list(), `"imported":true}`)
}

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
