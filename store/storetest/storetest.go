// Package storetest checks an implementation of [store.Credentials] or
// [store.Challenges] against the contract, races included:
//
//	func TestStore(t *testing.T) {
//		storetest.Run(t, mystore.New(db))
//	}
//
// Each optional interface has a suite of its own, which Run does not include. [Wrapper] is
// for a type that wraps one of this module's stores.
//
// The suites use random users and keys, so the store need not be empty. If your table takes
// only real users, as with a foreign key or an integer column, supply them through [Users].
// The suites delete the credentials that they create, and leave other records to expire.
// They import no third-party package.
package storetest

import (
	"crypto/rand"
	"errors"
	"sync"
	"testing"

	"github.com/passkeys/passkeys/store"
)

// Run runs [Credentials] and [Challenges] on a store that is both.
func Run(t *testing.T, s interface {
	store.Credentials
	store.Challenges
},
) {
	t.Helper()
	t.Run("Credentials", func(t *testing.T) { Credentials(t, s) })
	t.Run("Challenges", func(t *testing.T) { Challenges(t, s) })
}

const (
	racers = 16 // goroutines in a race
	rounds = 10 // repeats of a race
)

// race calls op from n goroutines at once and returns how many calls succeeded.
// The others must have failed with lost.
func race(t *testing.T, n int, lost error, op func(i int) error) (winners int) {
	t.Helper()
	errs := make([]error, n)
	start := make(chan struct{})
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			<-start
			errs[i] = op(i)
		})
	}
	close(start)
	wg.Wait()
	for _, err := range errs {
		if err == nil {
			winners++
		} else {
			wantErr(t, "a call that lost the race", err, lost)
		}
	}
	return winners
}

// wantErr ends the test unless err is want, which may be nil.
func wantErr(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("%s: got error %v, want %v", what, err, want)
	}
}

func wantCount(t *testing.T, what string, got, want int) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %d, want %d", what, got, want)
	}
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}
