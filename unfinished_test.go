package passkeys_test

import (
	"context"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

// at runs f just before the next call of a store's method, or of EndSessions. The call fails if f does.
func (h *linkHost) at(method string, f func() error) {
	h.store.Before = func(called string) error {
		if called != method {
			return nil
		}
		h.store.Before = nil
		return f()
	}
}

func fail() error { return io.ErrUnexpectedEOF }

func TestAnUnfinishedRecovery(t *testing.T) {
	bubble(t, "keeps the old session out until a sign-in finishes it", func(t *testing.T) {
		h, found := newLinkHost(t), &authenticator{}
		h.enroll("ada")
		token := h.token(h.Recover)
		h.at("EndSessions", fail)
		require.ErrorContains(t, h.follow(token, found), "status 500")
		time.Sleep(30 * time.Minute)
		_ = h.refuses("is unfinished", func() error { return h.browser("ada").Delete(t.Context(), h.stored()[0].ID) })

		h.at("EndSessions", fail)
		_ = h.refuses("status 500", func() error { return h.browser("").SignIn(t.Context(), found) })
		h.story = nil
		require.True(t, h.signsIn(found))
		require.Equal(t, []string{"end ada", "recovered", "signed_in"}, h.story)
		h.dead(token)
		h.enroll("ada")
	})

	bubble(t, "stays closed if its retry dies before storing a passkey", func(t *testing.T) {
		h := newLinkHost(t)
		token := h.token(h.Recover)
		h.at("EndSessions", fail)
		require.Error(t, h.follow(token, &authenticator{}))
		h.at("Create", func() error { h.at("SwapEpoch", fail); return fail() })
		require.Error(t, h.follow(token, &authenticator{}))
		time.Sleep(30 * time.Minute)
		_ = h.refuses("is unfinished", func() error { return h.browser("ada").Delete(t.Context(), h.stored()[0].ID) })
		require.NoError(t, h.follow(token, &authenticator{}))
	})

	bubble(t, "is finished by no disabled user, and tells the account's hook", func(t *testing.T) {
		ada, found := adasAccount(), &authenticator{}
		h := newLinkHost(t, ada.found, func(c *passkeys.Config) { c.SignIn = func(c *signin.Config) { c.OnEvent = nil } })
		h.enroll("ada")
		token, err := h.Recover(t.Context(), ada.User, time.Hour)
		require.NoError(t, err)
		h.at("Delete", fail)
		require.Error(t, h.follow(token, found))
		ada.err = passkeys.ErrForbidden
		_ = h.refuses("status 403", func() error { return h.browser("").SignIn(t.Context(), found) })
		ada.err, h.story = nil, nil
		require.True(t, h.signsIn(found))
		require.Equal(t, []string{"deleted", "end ada", "recovered"}, h.story)
	})

	bubble(t, "is finished by a sign-in if only the links were given EndSessions", func(t *testing.T) {
		h, found := newLinkHost(t, func(c *passkeys.Config) {
			end := c.EndSessions
			c.EndSessions, c.Links = nil, func(c *signup.LinksConfig) { c.EndSessions = end }
		}), &authenticator{}
		h.at("EndSessions", fail)
		require.Error(t, h.follow(h.token(h.Recover), found))
		require.True(t, h.signsIn(found))
		require.Contains(t, h.story, "recovered")
	})

	bubble(t, "is not finished by a sign-in that can tell nobody", func(t *testing.T) {
		app, found := apptest.New(t).WithSignIn(func(c *signin.Config) {
			c.OnEvent, c.EndSessions = nil, func(context.Context, string) error { return nil }
		}), &authenticator{}
		links := app.WithLinks(func(c *signup.LinksConfig) { c.EndSessions = func(context.Context, string) error { return fail() } })
		token, err := links.Recover(t.Context(), passkeys.User{ID: "ada"}, time.Hour)
		require.NoError(t, err)
		require.Equal(t, 500, app.Serve(app.FollowLink(token, found)).Code)
		app.SignsIn(app.Attempt(signin.DefaultPrefix, found))
		time.Sleep(time.Hour)
		require.Contains(t, app.Invalid(apptest.Request("POST", myaccount.DefaultPrefix+"/registration", nil), "account reset"), "unfinished")
	})

	bubble(t, "leaves no passkey whose commit came after its error", func(t *testing.T) {
		s := &lateCommit{Store: memstore.New()}
		h, found := newLinkHost(t, func(c *passkeys.Config) { c.Store = s }), &authenticator{}
		token := h.token(h.Recover)
		require.ErrorContains(t, h.follow(token, found), "status 500")
		require.False(t, h.signsIn(found))
		require.NoError(t, h.follow(token, found))
	})

	bubble(t, "that is overtaken raises no late event", func(t *testing.T) {
		h := newLinkHost(t)
		token := h.token(h.Recover)
		h.at("EndSessions", func() error { return h.follow(token, &authenticator{}) })
		require.Error(t, h.follow(token, &authenticator{}))
		require.Equal(t, 1, strings.Count(strings.Join(h.story, " "), "recovered"))
	})

	bubble(t, "that stored nothing lapses", func(t *testing.T) {
		h := newLinkHost(t)
		h.at("Create", func() error { h.at("SwapEpoch", fail); return fail() })
		require.Error(t, h.follow(h.token(h.Recover), &authenticator{}))
		_ = h.refuses("account reset", func() error { _, err := h.browser("ada").Start(t.Context()); return err })
		time.Sleep(6 * time.Minute)
		h.enroll("ada")
	})

	bubble(t, "and a sign-in that overtakes it both succeed", func(t *testing.T) {
		for _, method := range []string{"Delete", "EndSessions"} {
			h, found := newLinkHost(t), &authenticator{}
			h.enroll("ada")
			verify := h.begin(h.token(h.Recover), found)
			h.at(method, func() error { return h.browser("").SignIn(t.Context(), found) })
			require.NoError(t, verify())
			require.True(t, h.signsIn(found))
			require.Len(t, h.stored(), 1)
		}
	})

	bubble(t, "voids no other link and no enrollment", func(t *testing.T) {
		h := newLinkHost(t)
		for round := range 2 { // the second time, the user has an epoch already
			theirs, owners, id := h.token(h.Recover), h.token(h.Recover), []byte{byte(round)}
			inFlight, err := h.browser("ada").Start(t.Context())
			require.NoError(t, err)
			verify := h.begin(theirs, &authenticator{CredentialID: id})
			h.at("Create", func() error {
				_, err := h.browser("eve").Enroll(t.Context(), &authenticator{CredentialID: id})
				return err
			})
			require.ErrorContains(t, verify(), "duplicate")

			registration, err := (&authenticator{}).Create(origin, inFlight)
			require.NoError(t, err)
			_, err = h.browser("ada").Create(t.Context(), registration)
			require.NoError(t, err)
			require.NoError(t, h.follow(owners, &authenticator{}))
			h.dead(theirs)
		}
	})
}

func TestAReplicaWhoseClockIsAheadLocksNobodyOut(t *testing.T) {
	shared := memstore.New()
	on := func(c *passkeys.Config) { c.Store = shared }
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(4 * time.Minute)
		h := newLinkHost(t, on)
		require.NoError(t, h.follow(h.token(h.Recover), &authenticator{}))
	})
	synctest.Test(t, func(t *testing.T) { // its clock starts four minutes earlier
		owner := newLinkHost(t, on).browser("ada")
		added, err := owner.Enroll(t.Context(), &authenticator{})
		require.NoError(t, err)
		require.NoError(t, owner.Delete(t.Context(), added.ID))
	})
}

// lateCommit fails its first Create, which then commits just before the next swap.
type lateCommit struct {
	*memstore.Store
	commit func() error
}

func (s *lateCommit) Create(ctx context.Context, c store.Credential, limit int) error {
	if s.commit != nil {
		return s.Store.Create(ctx, c, limit)
	}
	s.commit = sync.OnceValue(func() error { return s.Store.Create(ctx, c, limit) })
	return io.ErrUnexpectedEOF
}

func (s *lateCommit) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	if s.commit != nil {
		_ = s.commit()
	}
	return s.Store.SwapEpoch(ctx, rpID, userID, old, next)
}

func TestASignInThatStallsThroughARecoveryStartsNoSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := newLinkHost(t)
		stolen := h.enroll("ada")
		require.True(t, h.signsIn(stolen)) // so that the next Claim is the use of a challenge
		h.at("Claim", func() error { return h.follow(h.token(h.Recover), &authenticator{}) })
		require.ErrorContains(t, h.browser("").SignIn(t.Context(), stolen), "removed during the sign-in")
		require.Equal(t, []string{"recovered", "signed_in"}, h.story[len(h.story)-2:])
	})
}
