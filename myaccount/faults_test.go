package myaccount_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
)

func TestEachStoreCallFailsInTurn(t *testing.T) {
	s := &apptest.Hooked{}
	app := apptest.New(t, s.Hook)
	item := root + "/" + app.Enroll("ada", nil).ID
	fails := func(method, path string, body func() any) []string {
		return s.FailEachCall(t, app, func() *http.Request { return request(method, path, body()) })
	}
	none := func() any { return nil }

	require.Equal(t, []string{"List"}, fails("GET", root, none))
	require.Equal(t, []string{"List", "Put"}, fails("POST", start, none))
	require.Equal(t, []string{"Take", "Create"}, fails("POST", root, func() any { return app.Register("ada", nil) }))
	require.Equal(t, []string{"Get"}, fails("GET", item, none))
	require.Equal(t, []string{"Get", "Delete"}, fails("DELETE", item, none))
}

func TestDeleteAllReportsAFailure(t *testing.T) {
	s := &apptest.Hooked{}
	app := apptest.New(t, s.Hook)
	app.Enroll("ada", nil)
	down := errors.New("down")
	for _, broken := range []string{"List", "Delete"} {
		app.Unchanged(func() {
			s.Before = func(method string) error { return map[string]error{broken: down}[method] }
			require.ErrorIs(t, app.Account.DeleteAll(t.Context(), "ada"), down)
			s.Before = nil
		})
	}
}
