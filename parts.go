package passkeys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
)

// This file derives each part's configuration.

func edited[C any](cfg C, edit func(*C)) C {
	if edit != nil {
		edit(&cfg)
	}
	return cfg
}

func (c *Config) account() (myaccount.Config, error) {
	origin, host, err := ceremony.WebOrigin("Config.Origin", c.Origin)
	switch {
	case err != nil:
	case c.Store == nil && (c.Credentials == nil || c.Challenges == nil):
		err = errors.New("Config.Store is nil; use a store from sqlstore or memstore, or set both Config.Credentials and Config.Challenges")
	case c.CurrentUser == nil:
		err = errors.New("Config.CurrentUser is nil; give a function that returns the signed-in user, or ErrUnauthenticated")
	case c.StartSession == nil:
		err = errors.New("Config.StartSession is nil; give a function that starts your session for a user")
	case c.SecondFactorOnly && (c.SecondFactor == nil || c.signsUp() || c.Links != nil):
		err = errors.New("Config.SecondFactorOnly needs Config.SecondFactor, and rules out sign-up and links, which sign in with a passkey alone")
	case c.SecondFactorOnly && c.UserIDByName != nil:
		err = errors.New("Config.UserIDByName is for signing in with a passkey alone, which Config.SecondFactorOnly rules out")
	}
	if err != nil {
		return myaccount.Config{}, err
	}

	account := myaccount.Config{
		RelyingParty: myaccount.RelyingParty{ID: cmp.Or(c.RPID, host), Origins: []string{origin}},
		Users:        myaccount.UsersFunc(c.CurrentUser),
		Credentials:  c.Store, Challenges: c.Store,
		MaxAuthAge:       c.MaxAuthAge,
		UserVerification: myaccount.Preferred,
		AllowRename:      true,
		KeepLast:         c.KeepLast,
		KeepAnyKey:       c.SecondFactorOnly,
		SignInByName:     c.UserIDByName != nil,
		OnEvent:          c.OnEvent,
	}
	if c.Credentials != nil {
		account.Credentials = c.Credentials
	}
	if c.Challenges != nil {
		account.Challenges = c.Challenges
	}
	if c.BasePath != "" {
		account.BaseURL = origin + c.BasePath
	}
	// An account that was made by sign-up may have no other way in.
	if c.signsUp() && c.KeepLast == nil {
		account.KeepLast = func(*http.Request, User) (bool, error) { return true, nil }
	}
	account = edited(account, c.Account)
	if account.AttestationPolicy == nil {
		account.Attestation = cmp.Or(account.Attestation, myaccount.AttestationNone)
	}
	if c.RPID != "" && c.RPID == account.RelyingParty.ID {
		return account, ceremony.CheckRPID("Config.RPID", c.RPID, account.RelyingParty.Origins)
	}
	if _, notAnAddress := netip.ParseAddr(account.RelyingParty.ID); notAnAddress == nil {
		err = fmt.Errorf("Config.Origin is %q, and passkeys cannot be bound to an IP address; use a name, such as localhost", c.Origin)
	}
	return account, err
}

// signIns returns the configuration of each mode of sign-in, passwordless first.
func (c *Config) signIns(account myaccount.Config) ([]signin.Config, error) {
	startSession := c.StartSession
	passwordless := edited(signin.Config{
		RelyingParty: account.RelyingParty, Credentials: account.Credentials, Challenges: account.Challenges,
		ChallengeTTL: account.ChallengeTTL, OnEvent: account.OnEvent, OnRefusal: account.OnRefusal, Logger: account.Logger,
		Prefix: signin.DefaultPrefix, EndSessions: c.EndSessions, FindUser: c.FindUser,
		RateLimitKey: c.RateLimitKey, UserIDByName: c.UserIDByName,
		OnSignIn: func(w http.ResponseWriter, r *http.Request, result signin.Result) error {
			return startSession(w, r, result.UserID)
		},
	}, c.SignIn)

	confirm := passwordless
	confirm.Prefix, confirm.FirstFactor = signin.DefaultConfirmPrefix, nil
	confirm.CurrentUser = func(r *http.Request) (string, error) {
		user, err := account.Users.Current(r)
		return user.ID, err
	}
	all := []signin.Config{passwordless, edited(confirm, c.Confirm)}

	if c.SecondFactor != nil {
		second := passwordless
		second.Prefix = "/passkeys/second"
		if second = edited(second, c.SecondFactor); second.FirstFactor == nil {
			return nil, errors.New("Config.SecondFactor must set FirstFactor, which says who has passed your first step")
		}
		all = append(all, second)
	}
	for i := range all {
		all[i].OnEvent = splitEvents(account.OnEvent, all[i].OnEvent)
	}
	return all, nil
}

// splitEvents returns a sign-in's OnEvent. A sign-in can finish a recovery, whose events must
// reach the account's hook even if the app has given sign-in a hook of its own.
func splitEvents(account, signIn func(context.Context, myaccount.Event)) func(context.Context, myaccount.Event) {
	return func(ctx context.Context, e myaccount.Event) {
		if e.Kind == myaccount.EventDeleted || e.Kind == signup.EventRecovered {
			httpapi.Notify(ctx, account, e)
		} else {
			httpapi.Notify(ctx, signIn, e)
		}
	}
}

func (c *Config) signsUp() bool {
	return c.Applicant != nil || c.CreateUser != nil || c.CreateUserReturningID != nil || c.SignUp != nil
}

func (c *Config) signUp(account *myaccount.Handler, signIn signin.Config) signup.Config {
	return edited(signup.Config{
		Account: account, Applicant: c.Applicant, CreateUser: c.CreateUser, CreateUserReturningID: c.CreateUserReturningID,
		Prefix: signup.DefaultPrefix, EndSessions: signIn.EndSessions,
		DeviceBoundOnly: signIn.DeviceBoundOnly, MaxPending: signIn.MaxPending,
		RateLimitKey: signIn.RateLimitKey, StartsPerMinute: signIn.StartsPerMinute,
		OnSignIn: func(w http.ResponseWriter, r *http.Request, result signin.Result) error {
			if signIn.Authorize != nil {
				if err := signIn.Authorize(r, result); err != nil {
					return err
				}
			}
			return signIn.OnSignIn(w, r, result)
		},
	}, c.SignUp)
}

func (c *Config) links(account *myaccount.Handler, signIn signin.Config) signup.LinksConfig {
	return edited(signup.LinksConfig{
		Account: account, Prefix: signup.DefaultLinkPrefix,
		OnSignIn: signIn.OnSignIn, EndSessions: signIn.EndSessions, FindUser: c.FindUser, Authorize: signIn.Authorize,
		DeviceBoundOnly: signIn.DeviceBoundOnly, MaxPending: signIn.MaxPending,
		RateLimitKey: signIn.RateLimitKey, StartsPerMinute: signIn.StartsPerMinute,
	}, c.Links)
}
