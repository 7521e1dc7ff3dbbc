package myaccount

import (
	"context"

	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/store"
)

// An Event tells the app what happened to a passkey, for an audit log or a note to its
// owner. An event is delivered at most once. It is lost if the process dies just after the
// change is committed, or if the database's answer to the commit never arrives.
type Event struct {
	Kind       EventKind
	Credential store.Credential // its UserID is the owner
}

// An EventKind says what happened. Later releases may add more.
type EventKind string

// The events of this package. The signin package has more.
const (
	EventEnrolled EventKind = "enrolled"
	EventRenamed  EventKind = "renamed"
	EventDeleted  EventKind = "deleted"
)

// A Refusal tells the app why a request was turned away.
type Refusal struct {
	// Reason is a stable word, such as "signature" or "step_up", fit for a metric's
	// label. docs/api.md lists them. Later releases may add more.
	Reason string

	// UserID and Credential are set where they are known. At a sign-in they are only what the
	// client claimed, so never lock an account because of them.
	UserID     string
	Credential store.Credential

	// ErrorID is in the client's answer and in the log line.
	ErrorID string
}

func (h *Handler) emit(ctx context.Context, kind EventKind, c store.Credential) {
	httpapi.Notify(ctx, h.cfg.OnEvent, Event{kind, c})
}
