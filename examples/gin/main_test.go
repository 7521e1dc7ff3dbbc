package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/examples/internal/hosttest"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/store/memstore"
)

func start(t *testing.T, hook func(*gin.Context, string) error) *hosttest.App {
	t.Helper()
	gin.SetMode(gin.TestMode)
	router, err := newRouter(hook)
	require.NoError(t, err)
	return hosttest.Start(t, router, origin)
}

func TestRoutes(t *testing.T) { start(t, startSession).CheckRoutes("404 page not found") }

func TestAHookThatAnswersGivesTheOnlyAnswer(t *testing.T) {
	for want, answer := range map[hosttest.Answer]func(*gin.Context){
		{Status: 200, Body: `{"token":"t"}`}: func(c *gin.Context) { c.JSON(200, gin.H{"token": "t"}) },
		{Status: 303}:                        func(c *gin.Context) { c.Redirect(303, "/") },
		{Status: 204}:                        func(c *gin.Context) { c.Status(204) },
		{Status: 200}:                        func(c *gin.Context) { c.Status(200) },
	} {
		got, signedIn := start(t, func(c *gin.Context, userID string) error {
			err := startSession(c, userID)
			answer(c)
			return err
		}).SignIn()
		require.Equal(t, want, got)
		require.True(t, signedIn)
	}
}

func TestAHookThatFailsSignsNobodyIn(t *testing.T) {
	got, signedIn := start(t, func(c *gin.Context, userID string) error {
		return errors.Join(startSession(c, userID), errors.New("the audit log is down"))
	}).SignIn()
	require.Equal(t, http.StatusInternalServerError, got.Status)
	require.False(t, signedIn)
}

func TestGinsRecoveryDoesNotHandOutAnAbortedSession(t *testing.T) {
	var service *passkeys.Service
	service, err := passkeys.New(passkeys.Config{
		Origin: origin, Store: memstore.New(),
		CurrentUser: func(*http.Request) (passkeys.User, error) { return passkeys.User{ID: "42"}, nil },
		EndSessions: func(context.Context, string) error { return errors.New("the database is down") },
		StartSession: func(w http.ResponseWriter, r *http.Request, userID string) error {
			http.SetCookie(w, &http.Cookie{Name: "session", Value: userID})
			return service.DeleteAll(r.Context(), userID)
		},
	})
	require.NoError(t, err)
	gin.SetMode(gin.TestMode)
	router := gin.Default()
	router.Use(serve(service))
	server := httptest.NewServer(router)
	defer server.Close()

	browser, key := myaccounttest.NewClient(server.URL, origin), &myaccounttest.Authenticator{}
	_, err = browser.Enroll(t.Context(), key)
	require.NoError(t, err)
	require.ErrorIs(t, browser.SignIn(t.Context(), key), io.EOF)
}

func TestEndedSessionsAndDeletedUsers(t *testing.T) {
	app, ada := start(t, startSession), users["42"]
	require.True(t, app.OwnerIsSignedIn())
	require.NoError(t, endSessions(t.Context(), "42"))
	require.False(t, app.OwnerIsSignedIn())

	delete(users, "42")
	defer func() { users["42"] = ada }()
	got, _ := app.SignIn()
	require.Equal(t, http.StatusForbidden, got.Status)
}
