package passkeys_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount/signup"
	"github.com/passkeys/passkeys/store/memstore"
)

// An account is what FindUser returns.
type account struct {
	passkeys.User
	err error
}

func adasAccount() *account {
	return &account{User: passkeys.User{ID: "ada", Name: "ada@app.example", Stamp: "$argon2id$secret"}}
}

func (a *account) found(c *passkeys.Config) {
	c.FindUser = func(context.Context, string) (passkeys.User, error) { return a.User, a.err }
}

func TestALinkDiesWhenItsAccountChanges(t *testing.T) {
	for why, c := range map[string]struct {
		change func(*account)
		answer string
	}{
		"another Name":        {func(a *account) { a.Name = "new@app.example" }, "Not found: link"},
		"another Stamp":       {func(a *account) { a.Stamp = "" }, "Not found: link"},
		"deleted or disabled": {func(a *account) { a.err = passkeys.ErrForbidden }, "Not found: link"},
		"FindUser: EOF":       {func(a *account) { a.err = io.EOF }, "status 500"},
		"another ID, or none": {func(a *account) { a.ID = "" }, "status 500"},
	} {
		for _, recovers := range []bool{false, true} {
			bubble(t, why, func(t *testing.T) {
				ada, before := adasAccount(), adasAccount()
				h := newLinkHost(t, ada.found)
				issue := h.Invite
				if recovers {
					issue = h.Recover
					h.enroll("ada")
				}
				token, err := issue(t.Context(), ada.User, time.Hour)
				require.NoError(t, err)
				verify := h.begin(token, &authenticator{})

				c.change(ada)
				_ = h.refuses(c.answer, verify)
				_ = h.refuses(c.answer, func() error { return h.follow(token, &authenticator{}) })
				none, err := issue(t.Context(), before.User, time.Hour)
				require.ErrorContains(t, err, why)
				require.Empty(t, none)
				require.Contains(t, h.log.String(), why)
				require.NotContains(t, h.log.String()+err.Error(), "secret")

				*ada = *before
				require.NoError(t, h.follow(token, &authenticator{}), "the refusals did not use the link up")
				require.NotContains(t, h.log.String(), "WARN")
			})
		}
	}
}

func TestAnAccountThatChangesWhileItsLinkWaits(t *testing.T) {
	bubble(t, "for its hold", func(t *testing.T) {
		ada := adasAccount()
		h := newLinkHost(t, ada.found)
		token, err := h.Recover(t.Context(), ada.User, time.Hour)
		require.NoError(t, err)
		h.at("SwapEpoch", func() error { ada.Stamp = "changed"; return nil })
		h.dead(token)
		h.enroll("ada")
	})

	bubble(t, "behind another request's hold", func(t *testing.T) {
		ada := adasAccount()
		h := newLinkHost(t, ada.found)
		token, err := h.Recover(t.Context(), ada.User, time.Hour)
		require.NoError(t, err)
		h.at("EndSessions", fail)
		require.Error(t, h.follow(token, &authenticator{}))
		verify, began := h.begin(token, &authenticator{}), time.Now()
		h.store.Before = func(string) error {
			if time.Since(began) > time.Second {
				ada.Stamp = "changed"
			}
			return nil
		}
		_ = h.refuses("Not found: link", verify)
	})
}

func TestOnlyASaltedDigestOfAStampIsKept(t *testing.T) {
	ada, s := adasAccount(), &spy{Store: memstore.New()}
	h := newLinkHost(t, ada.found, func(c *passkeys.Config) { c.Store = s })
	var token string
	for range 2 {
		var err error
		token, err = h.Recover(t.Context(), ada.User, time.Hour)
		require.NoError(t, err)
	}
	require.Len(t, s.values, 2, "there is no copy for the third release")
	digest := func(record []byte) []byte { return record[len(record)-18-32 : len(record)-18] } // the expiry follows it
	require.NotEqual(t, digest(s.values[0]), digest(s.values[1]))
	plain := sha256.Sum256([]byte(ada.Stamp))
	require.False(t, bytes.Contains(s.values[0], []byte("secret")) || bytes.Contains(s.values[0], plain[:]))

	w := h.serve(apptest.Request("POST", signup.DefaultLinkPrefix+"/options", "token="+token, "Content-Type", "application/x-www-form-urlencoded"))
	require.Equal(t, 200, w.Code)
	require.NotContains(t, w.Body.String(), "secret")
}

func TestProcessesWithAndWithoutFindUser(t *testing.T) {
	bubble(t, "share a store", func(t *testing.T) {
		ada, without := adasAccount(), newLinkHost(t)
		with := newLinkHost(t, ada.found, func(c *passkeys.Config) { c.Store = without.store })
		checked, err := with.Recover(t.Context(), ada.User, time.Hour)
		require.NoError(t, err)
		_ = without.refuses("status 500", func() error { return without.follow(checked, &authenticator{}) })

		unchecked := without.token(without.Recover)
		without.token(without.Invite)
		require.Equal(t, 1, strings.Count(without.log.String(), "WARN"))
		ada.Name = "new@app.example"
		with.dead(unchecked)
		ada.Name = "ada@app.example"
		require.NoError(t, with.follow(unchecked, &authenticator{}), "it has no stamp to compare")
	})
}
