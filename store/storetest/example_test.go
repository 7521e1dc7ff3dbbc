package storetest_test

import (
	"testing"

	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

// TestStore is the test in docs/stores.md.
func TestStore(t *testing.T) {
	storetest.Run(t, memstore.New()) // your store here
}

// The suites need a *testing.T, so they run inside a test function.
func Example() {
	_ = func(t *testing.T) {
		s := memstore.New() // your store here
		t.Run("Credentials", func(t *testing.T) { storetest.Credentials(t, s) })
		t.Run("Challenges", func(t *testing.T) { storetest.Challenges(t, s) })
	}
}
