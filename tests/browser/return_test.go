package browser_test

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys"
	"github.com/passkeys/passkeys/myaccount"
)

// restore does what a browser does when the Back button brings a page out of its cache.
func (h *host) restore() {
	h.Eval(`dispatchEvent(new PageTransitionEvent("pageshow", { persisted: true }))`)
}

func TestAPageThatBackRestoresSaysThatTheAccountHasChanged(t *testing.T) {
	t.Parallel()
	var who session
	h := newHost(t, who.configure)
	for _, markup := range []string{manager, prompt} {
		who.become("ada", "")
		h.show(markup)
		h.Sees("Add a passkey")
		who.become("bob", "")
		h.restore()
		h.Sees(otherAccount, "Add a passkey")

		h.restore()
		h.SeesNo(otherAccount)
	}
}

func TestTheWayBackFromSigningInCarriesNoToken(t *testing.T) {
	t.Parallel()
	h := newHost(t, withLinks)
	token := h.invite("bob")
	h.answer(myaccount.DefaultPrefix, http.RedirectHandler("/", http.StatusFound).ServeHTTP)
	h.open(`<passkey-manager signin-url="/signin?html=Arrived"></passkey-manager>`, "&token="+token)
	h.Click("Sign in again")
	h.Sees("Arrived")
	require.NotContains(t, h.Eval("location.href"), token)
	h.neverSaw(token, "/signin")
}

func TestARecoveryThatFailsHalfWayCanBeTriedAgain(t *testing.T) {
	t.Parallel()
	var attempts atomic.Int32
	h := newHost(t, withLinks, func(c *passkeys.Config) {
		c.EndSessions = func(context.Context, string) error {
			if attempts.Add(1) == 1 {
				return errors.New("the session store is down")
			}
			return nil
		}
	})
	h.seed()
	token, err := h.service.Recover(t.Context(), passkeys.User{ID: "ada", Name: "ada"}, time.Hour)
	require.NoError(t, err)
	h.open(linkPage, "#token="+token)
	h.Click(linkButton)
	h.Sees("Something went wrong. Try again.", finishButton)
	first := h.stored("ada")
	require.Len(t, first, 1)
	h.key.Holds(1)

	h.reload()
	h.Click(linkButton)
	h.Sees("Welcome")
	second := h.stored("ada")
	require.Len(t, second, 1)
	require.NotEqual(t, first[0].ID, second[0].ID)
	h.key.Holds(1)
}
