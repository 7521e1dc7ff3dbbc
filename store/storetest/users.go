package storetest

import (
	"crypto/rand"
	"strings"
	"testing"
)

// Users is a store that supplies the suites' users, because its table would refuse invented
// ones. Every suite then takes each user id from it, even for a user who owns nothing. Add
// the method in a _test.go file, to your store's type or to one that embeds it:
//
//	func (s *Store) NewTestUser(t *testing.T) string {
//		var id string
//		err := s.db.QueryRow("INSERT INTO users DEFAULT VALUES RETURNING id").Scan(&id)
//		if err != nil {
//			t.Fatal(err)
//		}
//		return id
//	}
//
// Two checks need invented ids, and are then left out: that an id may have 255 bytes, and
// that ids which differ only in case, accents or spaces are different users. If your ids are
// free text, make sure yourself that the column compares them byte for byte.
type Users interface {
	// NewTestUser makes a user, and returns the id as your app gives it to the handlers. It
	// must never return an id twice. It is called a few hundred times, and never concurrently.
	// It may use t.Cleanup to delete the user.
	NewTestUser(t *testing.T) string
}

// newUser returns a user who has nothing. Only the test's own goroutine may call it.
func (s suite) newUser() string {
	s.Helper()
	users, ok := s.store.(Users)
	if !ok {
		return "storetest-" + rand.Text()
	}
	id := users.NewTestUser(s.T)
	if id == "" || s.supplied[id] {
		s.Fatalf("NewTestUser returned %q; each call must return a new id that is not empty", id)
	}
	s.supplied[id] = true
	return id
}

// longestUser is like newUser, but an id that it invents has the greatest length allowed.
func (s suite) longestUser() string {
	s.Helper()
	id := s.newUser()
	if _, ok := s.store.(Users); ok {
		s.Log("a user id of 255 bytes is not tried, because the store supplies its own ids")
		return id
	}
	return id + strings.Repeat("u", 255-len(id))
}
