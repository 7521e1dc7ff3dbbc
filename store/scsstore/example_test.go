package scsstore_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/alexedwards/scs/v2"

	"github.com/passkeys/passkeys/store/scsstore"
)

func Example() {
	sessions := scs.New()
	challenges := scsstore.New(sessions) // for Config.Challenges, in every handler

	ctx := context.Background()
	if err := challenges.Put(ctx, "key", []byte("state"), time.Now().Add(time.Minute)); err != nil {
		log.Fatal(err)
	}
	for range 2 {
		value, err := challenges.Take(ctx, "key")
		fmt.Printf("%q %v\n", value, err)
	}
	// Output:
	// "state" <nil>
	// "" store: not found
}
