package main

import (
	"errors"
	"net/http"
	"testing"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/examples/internal/hosttest"
)

func start(t *testing.T, hook func(echo.Context, string) error) *hosttest.App {
	t.Helper()
	router, err := newRouter(hook)
	require.NoError(t, err)
	return hosttest.Start(t, router, origin)
}

func TestRoutes(t *testing.T) { start(t, startSession).CheckRoutes(`{"message":"Not Found"}`) }

func TestAHookThatAnswersGivesTheOnlyAnswer(t *testing.T) {
	for want, answer := range map[hosttest.Answer]func(echo.Context) error{
		{Status: 200, Body: `{"token":"t"}`}: func(c echo.Context) error { return c.JSON(200, echo.Map{"token": "t"}) },
		{Status: 303}:                        func(c echo.Context) error { return c.Redirect(303, "/") },
		{Status: 204}:                        func(c echo.Context) error { return c.NoContent(204) },
		{Status: 200}:                        func(c echo.Context) error { return c.NoContent(200) },
	} {
		got, signedIn := start(t, func(c echo.Context, userID string) error {
			return errors.Join(startSession(c, userID), answer(c))
		}).SignIn()
		require.Equal(t, want, got)
		require.True(t, signedIn)
	}
}

func TestAHookThatFailsSignsNobodyIn(t *testing.T) {
	got, signedIn := start(t, func(c echo.Context, userID string) error {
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
