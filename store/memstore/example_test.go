package memstore_test

import (
	"context"
	"fmt"

	"github.com/passkeys/passkeys/store"
	"github.com/passkeys/passkeys/store/memstore"
)

func Example() {
	passkeys := memstore.New()
	for _, id := range []string{"first", "second"} {
		c := store.Credential{ID: store.NewID(), UserID: "42", CredentialID: []byte(id)}
		fmt.Println(passkeys.Create(context.Background(), c, 1))
	}
	// Output:
	// <nil>
	// store: the user has reached the limit of credentials
}
