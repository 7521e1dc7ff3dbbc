package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// longWait is how long a call must have run before its failure is put down to a wait. A call
// that is cancelled sooner is taken for an ordinary hang-up.
const longWait = 50 * time.Millisecond

// call runs op, with retries. If that fails from waiting for a connection or for SQLite's lock,
// it adds the likely cause to the error, which may otherwise say only that time ran out.
func (s *Store) call(ctx context.Context, writes bool, op func() error) error {
	if s.broken != nil {
		return s.broken
	}
	// The pool's total of waits is compared, and not how full it is. An app's transaction
	// often ends with the same context as the call, so the pool has room again at once.
	began, queued := time.Now(), s.db.Stats().WaitDuration
	err := s.retry(ctx, op)
	took := time.Since(began)
	if err == nil || took < longWait {
		return err
	}
	ranOut := errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
	var awaited string
	switch {
	case ranOut && s.db.Stats().WaitDuration-queued > took/2:
		awaited = "a connection of the pool"
	case s.writer != nil && (ranOut && writes || s.dialect.classify(err) == transient):
		awaited = "SQLite's lock"
	default:
		return err
	}
	return fmt.Errorf("%w; the call was waiting for %s, and a likely cause is a transaction of the app's that is open around the library's handlers: "+
		"put Middleware outside any middleware that opens one, and have each hook commit before it returns", err, awaited)
}
