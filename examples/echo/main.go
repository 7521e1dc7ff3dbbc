// Echo adds passkeys to an app on echo and gorilla/sessions. Run it, and open
// http://localhost:8080.
package main

import (
	"context"
	"crypto/rand"
	"log"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/gorilla/sessions"
	"github.com/labstack/echo/v4"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/store/memstore"
)

const origin = "http://localhost:8080"

func main() {
	router, err := newRouter(startSession)
	if err != nil {
		log.Fatal(err)
	}
	server := &http.Server{Addr: "localhost:8080", Handler: router, ReadTimeout: 15 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func newRouter(start func(c echo.Context, userID string) error) (*echo.Echo, error) {
	service, err := passkeys.New(passkeys.Config{
		Origin:      origin,
		Store:       memstore.New(),
		CurrentUser: currentUser,
		EndSessions: endSessions,
		MaxAuthAge:  15 * time.Minute,
		StartSession: func(_ http.ResponseWriter, r *http.Request, userID string) error {
			return start(echoContext(r), userID)
		},
	})
	if err != nil {
		return nil, err
	}
	router := echo.New()
	router.Use(loadSession(), shareContext, echo.WrapMiddleware(service.Middleware))
	router.GET("/", func(c echo.Context) error { return c.HTML(http.StatusOK, page) })
	router.POST("/login", func(c echo.Context) error {
		// Yours reads the version in the same query as the password's hash, and then checks the password.
		version := users["42"].sessionVersion.Load()
		if err := saveSession(c, "42", version); err != nil {
			return err
		}
		return c.Redirect(http.StatusSeeOther, "/")
	})
	return router, nil
}

func loadSession() echo.MiddlewareFunc {
	cookies := sessions.NewCookieStore([]byte(rand.Text()))
	cookies.Options = &sessions.Options{Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode} // and Secure, on HTTPS
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			loaded, _ := cookies.New(c.Request(), "session") // a bad cookie gives an empty session
			c.Set("session", loaded)
			return next(c)
		}
	}
}

func session(c echo.Context) *sessions.Session { return c.Get("session").(*sessions.Session) }

// A user stands for a row of your users table.
type user struct {
	email          string
	sessionVersion atomic.Int64
}

var users = map[string]*user{"42": {email: "ada@app.example"}}

// endSessions makes every cookie of the user out of date. The server cannot revoke a cookie.
func endSessions(_ context.Context, userID string) error {
	if u := users[userID]; u != nil {
		u.sessionVersion.Add(1)
	}
	return nil
}

func startSession(c echo.Context, userID string) error {
	u := users[userID]
	if u == nil { // deleted or disabled
		return passkeys.ErrForbidden
	}
	return saveSession(c, userID, u.sessionVersion.Load())
}

func saveSession(c echo.Context, userID string, version int64) error {
	session(c).Values = map[any]any{"user": userID, "version": version, "authTime": time.Now().Unix()}
	return session(c).Save(c.Request(), c.Response())
}

func currentUser(r *http.Request) (passkeys.User, error) {
	values := session(echoContext(r)).Values
	id, _ := values["user"].(string)
	u := users[id]
	if u == nil || values["version"] != u.sessionVersion.Load() {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	authTime, _ := values["authTime"].(int64)
	return passkeys.User{ID: id, Name: u.email, AuthTime: time.Unix(authTime, 0)}, nil
}

type contextKey struct{}

// shareContext hands echo's context to the hooks.
func shareContext(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		c.SetRequest(c.Request().WithContext(context.WithValue(c.Request().Context(), contextKey{}, c)))
		return next(c)
	}
}

func echoContext(r *http.Request) echo.Context { return r.Context().Value(contextKey{}).(echo.Context) }

const page = `<!doctype html><script type="module" src="/passkeys/ui/passkeys.js"></script>
<form method="post" action="/login"><button>Sign in as Ada</button></form>
<passkey-signin></passkey-signin> <passkey-manager></passkey-manager>`
