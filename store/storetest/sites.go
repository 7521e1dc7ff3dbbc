package storetest

import (
	"slices"
	"strings"
	"testing"

	"github.com/passkeys/passkeys/store"
)

// Sites checks the optional part of the [store.Credentials] contract: that s keeps
// RPID and Discoverable, counts by site, and asks [store.MustKeep].
func Sites(t *testing.T, s store.Credentials) {
	t.Helper()
	run(t, s, []rule{
		{"RoundTrip", suite.siteRoundTrip},
		{"RPIDIsSetOnce", suite.siteIsSetOnce},
		{"Limit", suite.siteLimit},
		{"KeepRuleIsAtomic", suite.keepRuleIsAtomic},
	})
}

func at(rpID string) func(*store.Credential) {
	return func(c *store.Credential) { c.RPID = rpID }
}

func (s suite) siteRoundTrip() {
	c := s.create(s.newUser(), at(strings.Repeat("r", 253)), func(c *store.Credential) { c.Discoverable = new(false) })
	s.holds(c.UserID, c)
	for _, c.Discoverable = range []*bool{new(true), nil} {
		wantErr(s.T, "Update", s.store.Update(s.Context(), c), nil)
		c.Revision++
		s.holds(c.UserID, c)
	}
}

func (s suite) siteIsSetOnce() {
	want := s.create(s.newUser())
	want.RPID = "a.example"
	for _, rpID := range []string{"a.example", "b.example", ""} {
		sent := want
		sent.RPID = rpID
		wantErr(s.T, "Update", s.store.Update(s.Context(), sent), nil)
		want.Revision++
		s.holds(want.UserID, want)
	}
}

func (s suite) siteLimit() {
	user := s.newUser()
	s.create(user)
	s.create(user, at("a.example"))
	create := func(rpID string) error { return s.store.Create(s.Context(), s.credential(user, at(rpID)), 2) }
	wantErr(s.T, "Create at a site that has reached the limit", create("a.example"), store.ErrLimit)
	wantErr(s.T, "Create with no RPID, for which all count", create(""), store.ErrLimit)
	wantErr(s.T, "Create at another site", create("b.example"), nil)
	wantErr(s.T, "a second Create there", create("b.example"), store.ErrLimit)
}

func (s suite) keepRuleIsAtomic() {
	ctx := store.WithKeepRule(s.Context(), func(c store.Credential, others []store.Credential) bool {
		return !slices.ContainsFunc(others, func(other store.Credential) bool { return other.RPID == c.RPID })
	})
	for range rounds {
		user, a := s.newUser(), at("a.example")
		s.create(user, at("b.example"))
		all := []store.Credential{s.create(user, a), s.create(user, a), s.create(user, a)}
		wantCount(s.T, "concurrent Deletes under a rule", race(s.T, len(all), store.ErrLast, func(i int) error {
			return s.store.Delete(ctx, user, all[i].ID, true)
		}), len(all)-1)
		wantCount(s.T, "credentials left", s.count(user), 2)
	}
}
