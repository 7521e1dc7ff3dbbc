// Gin adds passkeys to an app on gin and gin-contrib/sessions. Run it, and open
// http://localhost:8080.
package main

import (
	"context"
	"crypto/rand"
	"log"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/gin-contrib/sessions"
	"github.com/gin-contrib/sessions/cookie"
	"github.com/gin-gonic/gin"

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

func newRouter(start func(c *gin.Context, userID string) error) (*gin.Engine, error) {
	service, err := passkeys.New(passkeys.Config{
		Origin:      origin,
		Store:       memstore.New(),
		CurrentUser: currentUser,
		EndSessions: endSessions,
		MaxAuthAge:  15 * time.Minute,
		StartSession: func(_ http.ResponseWriter, r *http.Request, userID string) error {
			return start(ginContext(r), userID)
		},
	})
	if err != nil {
		return nil, err
	}
	cookies := cookie.NewStore([]byte(rand.Text()))
	cookies.Options(sessions.Options{Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}) // and Secure, on HTTPS

	router := gin.New()
	router.Use(sessions.Sessions("session", cookies), serve(service))
	router.GET("/", func(c *gin.Context) { c.Data(http.StatusOK, "text/html; charset=utf-8", []byte(page)) })
	router.POST("/login", func(c *gin.Context) {
		// Yours reads the version in the same query as the password's hash, and then checks the password.
		version := users["42"].sessionVersion.Load()
		if err := saveSession(c, "42", version); err != nil {
			_ = c.AbortWithError(http.StatusInternalServerError, err)
			return
		}
		c.Redirect(http.StatusSeeOther, "/")
	})
	return router, nil
}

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

func startSession(c *gin.Context, userID string) error {
	u := users[userID]
	if u == nil { // deleted or disabled
		return passkeys.ErrForbidden
	}
	return saveSession(c, userID, u.sessionVersion.Load())
}

func saveSession(c *gin.Context, userID string, version int64) error {
	session := sessions.Default(c)
	session.Clear()
	session.Set("user", userID)
	session.Set("version", version)
	session.Set("authTime", time.Now().Unix())
	return session.Save()
}

func currentUser(r *http.Request) (passkeys.User, error) {
	session := sessions.Default(ginContext(r))
	id, _ := session.Get("user").(string)
	u := users[id]
	if u == nil || session.Get("version") != u.sessionVersion.Load() {
		return passkeys.User{}, passkeys.ErrUnauthenticated
	}
	authTime, _ := session.Get("authTime").(int64)
	return passkeys.User{ID: id, Name: u.email, AuthTime: time.Unix(authTime, 0)}, nil
}

type contextKey struct{}

// serve answers the service's routes, and hands gin's context to its hooks.
func serve(service *passkeys.Service) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Request = c.Request.WithContext(context.WithValue(c.Request.Context(), contextKey{}, c))
		service.Middleware(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { c.Next() })).ServeHTTP(c.Writer, c.Request)
		c.Abort()
	}
}

func ginContext(r *http.Request) *gin.Context { return r.Context().Value(contextKey{}).(*gin.Context) }

const page = `<!doctype html><script type="module" src="/passkeys/ui/passkeys.js"></script>
<form method="post" action="/login"><button>Sign in as Ada</button></form>
<passkey-signin></passkey-signin> <passkey-manager></passkey-manager>`
