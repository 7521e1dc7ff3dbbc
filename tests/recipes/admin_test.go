package recipes_test

import (
	"errors"
	"html/template"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/sqlstore"
	"github.com/passkeys/passkeys/tests/testdb"
)

var adminPage = template.Must(template.New("").Parse(`<!doctype html><html lang="en"><title>Passkeys</title>
<form><label>User id <input name="user" value="{{.User}}"></label> <button>Show</button></form>
{{range .Passkeys}}<form method="post">
	<bdi>{{.Label}}</bdi>, added on {{.CreatedAt.Format "2006-01-02"}} <button name="remove" value="{{.ID}}">Remove</button>
</form>{{else}}<p>There are no passkeys to show.{{end}}`))

func adminHandler(service *passkeys.Service, isStaff func(*http.Request) bool) http.Handler {
	return http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isStaff(r) {
			http.Error(w, "This page is for staff.", http.StatusForbidden)
			return
		}
		ctx, user := r.Context(), r.URL.Query().Get("user")
		var err error
		if r.Method == http.MethodPost {
			err = service.Delete(ctx, user, r.PostFormValue("remove"))
		}
		var all []passkeys.Passkey
		if err == nil || errors.Is(err, store.ErrNotFound) { // it may be gone already
			all, err = service.List(ctx, user)
		}
		if err != nil {
			slog.ErrorContext(ctx, "the admin page failed", "error", err)
			http.Error(w, "Something went wrong.", http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'")
		w.Header().Set("Cache-Control", "no-store")
		_ = adminPage.Execute(w, map[string]any{"User": user, "Passkeys": all})
	}))
}

func TestStaffListAndRemovePasskeys(t *testing.T) {
	db := testdb.New(t, "sqlite").Open(t)
	keys := sqlstore.New(db, sqlstore.SQLite)
	require.NoError(t, keys.Migrate(t.Context()))
	app := apptest.New(t, apptest.On(keys), func(c *myaccount.Config) { c.AllowRename = true })
	service, err := passkeys.New(passkeys.Config{
		Origin: apptest.Origin, Store: keys, CurrentUser: app.Config.Users.Current, OnEvent: app.Config.OnEvent,
		StartSession: func(http.ResponseWriter, *http.Request, string) error { return nil },
		KeepLast:     func(*http.Request, passkeys.User) (bool, error) { return true, nil },
	})
	require.NoError(t, err)
	handler := adminHandler(service, func(r *http.Request) bool { return r.Header.Get("X-User") == "root" })
	id, others := app.Enroll("acme/42", nil).ID, app.Enroll("acme/43", nil).ID
	_, err = app.Client("acme/42").Rename(t.Context(), id, "<b>Zoë</b>")
	require.NoError(t, err)
	ask := func(method, caller, site, remove string) *httptest.ResponseRecorder {
		form := url.Values{"remove": {remove}}.Encode()
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, "/admin/passkeys?user=acme%2F42&"+form, strings.NewReader(form))
		r.Header = http.Header{"X-User": {caller}, "Sec-Fetch-Site": {site}, "Content-Type": {"application/x-www-form-urlencoded"}}
		handler.ServeHTTP(w, r)
		return w
	}

	page := ask("GET", "root", "same-origin", id).Body.String()
	require.Contains(t, page, "&lt;b&gt;Zoë&lt;/b&gt;")
	require.Contains(t, page, id)
	require.NotContains(t, page, others)
	require.Equal(t, 403, ask("GET", "acme/42", "same-origin", "").Code)
	require.Equal(t, 403, ask("POST", "acme/42", "same-origin", id).Code)
	require.Equal(t, 403, ask("POST", "root", "cross-site", id).Code)
	require.Equal(t, 403, ask("POST", "root", "same-site", id).Code)
	require.Equal(t, page, ask("POST", "root", "same-origin", others).Body.String())
	require.Equal(t, 2, number(t, db, "SELECT COUNT(*) FROM passkeys_credentials"))

	for range 2 {
		require.Contains(t, ask("POST", "root", "same-origin", id).Body.String(), "no passkeys")
	}
	require.Empty(t, app.Stored("acme/42"))
	require.Equal(t, []myaccount.EventKind{myaccount.EventRenamed, myaccount.EventDeleted}, app.Kinds()[2:])

	w := httptest.NewRecorder()
	handler.ServeHTTP(w, apptest.Request("GET", "/admin/passkeys", nil, "X-User", "root"))
	require.Contains(t, w.Body.String(), "User id", "the page opens without a user")
	exec(t, db, "DROP TABLE passkeys_credentials")
	require.Equal(t, 500, ask("POST", "root", "same-origin", id).Code)
}
