package storetest

import (
	"testing"

	"github.com/passkeys/passkeys/store"
)

// Removals checks a store that has the optional [store.Removals].
func Removals(t *testing.T, s interface {
	store.Credentials
	store.Removals
},
) {
	t.Helper()
	removed := func(t *testing.T, what string, c store.Credential, want bool) {
		t.Helper()
		got, err := s.Removed(t.Context(), c.RPID, c.CredentialID, c.UserHandle)
		wantErr(t, "Removed", err, nil)
		if got != want {
			t.Fatalf("Removed, for %s: got %t, want %t", what, got, want)
		}
	}
	run(t, s, []rule{
		{"OnlyThatVeryOne", func(s suite) {
			c := s.create(s.newUser(), at("a.example"))
			wantErr(s.T, "Delete with keepLast", s.store.Delete(s.Context(), c.UserID, c.ID, true), store.ErrLast)
			removed(s.T, "one that stays", c, false)
			wantErr(s.T, "Delete", s.store.Delete(s.Context(), c.UserID, c.ID, false), nil)
			removed(s.T, "one that was deleted", c, true)
			removed(s.T, "the same again", c, true)

			site, id, handle := c, c, c
			site.RPID, id.CredentialID, handle.UserHandle = "b.example", randomBytes(16), randomBytes(32)
			removed(s.T, "another RPID", site, false)
			removed(s.T, "another CredentialID", id, false)
			removed(s.T, "another UserHandle", handle, false)
		}},
		{"WithoutAnRPID", func(s suite) {
			c := s.create(s.newUser())
			wantErr(s.T, "Delete", s.store.Delete(s.Context(), c.UserID, c.ID, false), nil)
			c.RPID = "a.example"
			removed(s.T, "any RPID", c, true)
		}},
	})
}
