// Package ceremony checks the WebAuthn data of an enrollment or a sign-in. It knows nothing
// of HTTP or of where challenges are kept, and it is the only package that imports
// go-webauthn.
//
// go-webauthn's errors can hold the expected challenge, so none of their text
// leaves this package.
package ceremony

import (
	"bytes"
	"fmt"
	"strconv"
	"time"
)

// A Refusal is a failed check of what the client sent. Its text is for the client.
type Refusal struct {
	What  string // a stable name for the check
	Cause string // what to fix
}

func (r *Refusal) Error() string { return r.Cause }

func refuse(what, format string, args ...any) error {
	return &Refusal{what, fmt.Sprintf(format, args...)}
}

// Now returns the time as a store would give it back, so that a credential in an
// event equals the stored one.
func Now() time.Time { return time.Now().Truncate(time.Microsecond).UTC() }

// LooksEncoded reports whether b, which should be random bytes, is base64 or hex text instead.
// Twenty random bytes pass for such text less than once in 100 billion times.
func LooksEncoded(b []byte) bool {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_="
	return len(b) >= 20 && len(bytes.TrimLeft(b, alphabet)) == 0
}

// Quote shortens and escapes a client's text, so that an error message can include it.
func Quote(s string) string {
	if len(s) > 200 {
		return strconv.QuoteToASCII(s[:200]) + "..."
	}
	return strconv.QuoteToASCII(s)
}
