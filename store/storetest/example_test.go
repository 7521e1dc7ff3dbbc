package storetest_test

import (
	"testing"

	"github.com/passkeys/passkeys/store/memstore"
	"github.com/passkeys/passkeys/store/storetest"
)

// TestStore is all that a store's own test file needs.
func TestStore(t *testing.T) {
	storetest.Run(t, memstore.New()) // your store here
}

// The suites need a *testing.T, so "go test" runs the function above.
func Example() {
	_ = TestStore
}
