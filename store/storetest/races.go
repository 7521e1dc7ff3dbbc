package storetest

import "github.com/passkeys/passkeys/store"

func (s suite) count(userID string) int {
	s.Helper()
	list, err := s.store.List(s.Context(), userID)
	wantErr(s.T, "List", err, nil)
	return len(list)
}

func (s suite) limitIsAtomic() {
	for round := range rounds {
		user, limit := s.newUser(), 1+round%3
		wantCount(s.T, "concurrent Creates under a limit", race(s.T, racers, store.ErrLimit, func(int) error {
			return s.store.Create(s.Context(), s.credential(user), limit)
		}), limit)
		wantCount(s.T, "credentials stored", s.count(user), limit)
	}
}

func (s suite) uniquenessIsAtomic() {
	for range rounds {
		id := randomBytes(16)
		var all []store.Credential
		for range racers {
			all = append(all, s.credential(s.newUser(), func(c *store.Credential) { c.CredentialID = id }))
		}
		wantCount(s.T, "owners of one CredentialID", race(s.T, racers, store.ErrDuplicate, func(i int) error {
			return s.store.Create(s.Context(), all[i], 0)
		}), 1)
	}
}

func (s suite) updateIsAtomic() {
	c := s.create(s.newUser())
	for range rounds {
		wantCount(s.T, "concurrent Updates of one revision", race(s.T, racers, store.ErrConflict, func(int) error {
			return s.store.Update(s.Context(), c)
		}), 1)
		c.Revision++
	}
	s.holds(c.UserID, c)
}

func (s suite) keepLastIsAtomic() {
	for range rounds {
		user := s.newUser()
		all := []store.Credential{s.create(user), s.create(user), s.create(user)}
		wantCount(s.T, "concurrent Deletes with keepLast", race(s.T, len(all), store.ErrLast, func(i int) error {
			return s.store.Delete(s.Context(), user, all[i].ID, true)
		}), len(all)-1)
		wantCount(s.T, "credentials left", s.count(user), 1)
	}
}
