package store_test

import (
	"fmt"

	"github.com/passkeys/passkeys/store"
)

func ExampleCredential_Validate() {
	imported := store.Credential{ID: store.NewID(), UserID: "42"}
	fmt.Println(imported.Validate())
	// Output: store: Credential.CredentialID has 0 bytes; it must have 1 to 1023
}
