package main

import (
	"errors"
	"net/http"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/examples/internal/hosttest"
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
