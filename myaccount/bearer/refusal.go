package bearer

import (
	"fmt"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/myaccount"
)

// refuse returns ErrUnauthenticated with a reason that is logged, and not sent to the
// client.
func refuse(reason string) error {
	return fmt.Errorf("bearer: token refused: %s: %w", reason, myaccount.ErrUnauthenticated)
}

// A reworded error matches one of myaccount's errors under errors.Is, but gives the client
// a more exact answer.
type reworded struct {
	error
	answer *apierror.Error
}

func (e reworded) Unwrap() []error { return []error{e.answer, e.error} }

// badProof refuses a DPoP proof. The client is told the cause, because it has shown a valid
// token.
func badProof(cause string) error {
	return reworded{fmt.Errorf("bearer: %s %w", cause, myaccount.ErrUnauthenticated), apierror.BadProof(cause, algorithms)}
}

func noScope(read, manage string) error {
	answer := apierror.InsufficientScope()
	answer.Cause = "Reading needs the scope " + read + ", and changes need " + manage + "."
	return reworded{fmt.Errorf("bearer: the token has neither %s nor %s: %w", read, manage, myaccount.ErrInsufficientScope), answer}
}
