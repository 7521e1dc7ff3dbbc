package storetest_test

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

// numbered supplies any store with users, numbered from 1.
type numbered struct {
	apptest.Store
	last *atomic.Int64
}

func (s numbered) NewTestUser(*testing.T) string { return strconv.FormatInt(s.last.Add(1), 10) }

// strict fails its test when any method gets a user id that it did not supply, even if the
// suite ignores that call's result.
type strict struct {
	apptest.Full
	t    *testing.T
	last *atomic.Int64
}

func (s strict) NewTestUser(*testing.T) string { return strconv.FormatInt(s.last.Add(1), 10) }

func (s strict) known(userID string) string {
	if n, err := strconv.ParseInt(userID, 10, 64); err != nil || n < 1 || n > s.last.Load() {
		s.t.Errorf("the suite invented the user %q", userID)
	}
	return userID
}

func (s strict) Create(ctx context.Context, c store.Credential, limit int) error {
	s.known(c.UserID)
	return s.Full.Create(ctx, c, limit)
}

func (s strict) Update(ctx context.Context, c store.Credential) error {
	s.known(c.UserID)
	return s.Full.Update(ctx, c)
}

func (s strict) List(ctx context.Context, userID string) ([]store.Credential, error) {
	return s.Full.List(ctx, s.known(userID))
}

func (s strict) Get(ctx context.Context, userID, id string) (store.Credential, error) {
	return s.Full.Get(ctx, s.known(userID), id)
}

func (s strict) Delete(ctx context.Context, userID, id string, keepLast bool) error {
	return s.Full.Delete(ctx, s.known(userID), id, keepLast)
}

func (s strict) Epoch(ctx context.Context, rpID, userID string) (string, error) {
	return s.Full.Epoch(ctx, rpID, s.known(userID))
}

func (s strict) SwapEpoch(ctx context.Context, rpID, userID, old, next string) error {
	return s.Full.SwapEpoch(ctx, rpID, s.known(userID), old, next)
}

func TestEverySuiteUsesOnlySuppliedUsers(t *testing.T) {
	shared, last := memstore.New(), new(atomic.Int64)
	s := strict{shared, t, last}
	t.Run("Run", func(t *testing.T) { storetest.Run(t, s) })
	t.Run("Sites", func(t *testing.T) { storetest.Sites(t, s) })
	t.Run("Removals", func(t *testing.T) { storetest.Removals(t, s) })
	t.Run("Links", func(t *testing.T) { storetest.Links(t, s) })
	t.Run("Wrapper", func(t *testing.T) {
		storetest.Wrapper(t, strict{tenant(shared, "acme"), t, last}, strict{tenant(shared, "globex"), t, last})
	})
}

type sameUser struct {
	*memstore.Store
	id string
}

func (s sameUser) NewTestUser(*testing.T) string { return s.id }

// Each of these stores is broken for the one suite that it is given to.
type (
	oneSite       struct{ strict }
	neverRemoved  struct{ strict }
	oneEpochInAll struct{ strict }
)

func (s oneSite) Create(ctx context.Context, c store.Credential, limit int) error {
	c.RPID = ""
	return s.strict.Create(ctx, c, limit)
}

func (neverRemoved) Removed(context.Context, string, []byte, []byte) (bool, error) { return false, nil }

func (s oneEpochInAll) Epoch(ctx context.Context, rpID, _ string) (string, error) {
	return s.strict.Epoch(ctx, rpID, "1")
}

func TestWhatTheSuitesSayWithSuppliedUsers(t *testing.T) {
	s := strict{memstore.New(), t, new(atomic.Int64)}
	cases := map[string]struct {
		run   func()
		fails bool
		says  []string
	}{
		"right": {func() { storetest.Credentials(t, s) }, false, []string{
			`--- SKIP: \w+/ExactUserIDs `, "differ only in case", "255 bytes is not tried", `--- PASS: \w+/RoundTrip `,
		}},
		"one user": {func() { storetest.Credentials(t, sameUser{memstore.New(), "7"}) }, true, []string{`NewTestUser returned "7"`}},
		"no user":  {func() { storetest.Credentials(t, sameUser{memstore.New(), ""}) }, true, []string{`NewTestUser returned ""`}},
		"Sites":    {func() { storetest.Sites(t, oneSite{s}) }, true, []string{`--- FAIL: \w+/Limit `}},
		"Removals": {func() { storetest.Removals(t, neverRemoved{s}) }, true, []string{"for one that was deleted: got false"}},
		"Epochs":   {func() { storetest.Epochs(t, oneEpochInAll{s}) }, true, []string{`Epoch: got "second", want ""`}},
		"Wrapper":  {func() { storetest.Wrapper(t, s, s) }, true, []string{`--- FAIL: \w+/Tenants `}},
	}
	if name := os.Getenv("SUPPLIED_CASE"); name != "" {
		cases[name].run()
		return
	}
	for name, c := range cases {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "SUPPLIED_CASE="+name)
		out, err := child.CombinedOutput()
		require.Equal(t, c.fails, err != nil, "%s:\n%s", name, out)
		for _, pattern := range c.says {
			require.Regexp(t, pattern, string(out), name)
		}
	}
}
