package docs_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store/memstore"
)

func TestKeepingAWayInAndTellingTheOwner(t *testing.T) {
	var mailed []string
	queueMail := func(_ context.Context, userID string, kind myaccount.EventKind) {
		mailed = append(mailed, userID+" "+string(kind))
	}
	hasPassword := func(context.Context, string) (bool, error) { return false, nil }
	cfg := passkeys.Config{Origin: apptest.Origin, Store: memstore.New(), CurrentUser: currentUser, StartSession: startSession}

	cfg.KeepLast = func(r *http.Request, user passkeys.User) (bool, error) {
		has, err := hasPassword(r.Context(), user.ID)
		return !has, err
	}
	cfg.OnEvent = func(ctx context.Context, e myaccount.Event) {
		switch e.Kind {
		case myaccount.EventEnrolled, myaccount.EventDeleted, signup.EventRecovered, signin.EventStaleCounter:
			queueMail(ctx, e.Credential.UserID, e.Kind)
		}
	}

	service, err := passkeys.New(cfg)
	require.NoError(t, err)
	server := httptest.NewServer(sessions.LoadAndSave(service.Middleware(http.NotFoundHandler())))
	defer server.Close()
	browser, device := myaccounttest.NewClient(server.URL, apptest.Origin), &myaccounttest.Authenticator{}
	only, err := browser.Enroll(t.Context(), device)
	require.NoError(t, err)
	require.NoError(t, browser.SignIn(t.Context(), device))
	require.ErrorContains(t, browser.Delete(t.Context(), only.ID), "last passkey")
	require.Equal(t, []string{"42 enrolled"}, mailed)
}
