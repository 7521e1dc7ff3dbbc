package main

import (
	"context"
	"net"
	"net/http"

	"github.com/passkeys/passkeys"
)

func (a *app) config() passkeys.Config {
	return passkeys.Config{
		Origin:       a.origin, // such as "https://app.example" or "http://localhost:8080"
		Store:        a.store,
		CurrentUser:  a.currentUser,
		StartSession: a.startSession,
		EndSessions:  a.endSessions,
		FindUser:     a.findUser,
		OnEvent:      a.onEvent,
		MaxAuthAge:   a.maxAuthAge, // any change to passkeys needs a sign-in this recent
		RateLimitKey: caller,
		KeepLast:     func(*http.Request, passkeys.User) (bool, error) { return true, nil },
	}
}

func (a *app) addPasskeys(ctx context.Context, cfg passkeys.Config, router http.Handler) (http.Handler, error) {
	err := a.store.Migrate(ctx) // makes the library's tables
	if err != nil {
		return nil, err
	}
	if a.service, err = passkeys.New(cfg); err != nil {
		return nil, err
	}
	return a.sessions.LoadAndSave(a.service.Middleware(router)), nil
}

func caller(r *http.Request) string {
	address, _, _ := net.SplitHostPort(r.RemoteAddr) // behind a proxy, use the address that it reports
	return address
}
