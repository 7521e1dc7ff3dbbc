package myaccount

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
)

func (h *Handler) start(call *httpapi.Call, user User) error {
	if err := h.checkAge(user); err != nil {
		return err
	}
	if err := h.starts.Check(user.ID); err != nil {
		return err
	}
	began, err := h.openEpoch(call, user)
	if err != nil {
		return err
	}
	if _, err := call.ReadBody(); err != nil { // the body is unused, but its size is still limited
		return err
	}
	enrolled, err := h.passkeys.List(call.Context(), user.ID)
	if err != nil {
		return err
	}
	handle, err := h.enroller.Handle(enroll.User(user), enrolled)
	if err != nil {
		return err
	}
	if h.cfg.MaxEnrollments > 0 && len(enrolled) >= h.cfg.MaxEnrollments {
		return h.atCap()
	}
	state := ledger.State{
		Binding: handle, Recent: h.cfg.MaxAuthAge > 0, Epoch: began,
		Conditional: h.cfg.AllowConditionalCreate && asks(call.Request, "mediation", "conditional"),
	}
	challenge, expires, err := h.ledger.Issue(call.Context(), user.ID, state)
	if err != nil {
		return err
	}

	var answer startJSON
	answer.Options.Options = h.enroller.Options(enroll.User(user), handle, challenge, enrolled)
	if appID := h.enroller.Registrar.Party.AppIDFor(enrolled, call.PageOrigin()); appID != "" {
		answer.Options.Extensions = map[string]any{"appidExclude": appID}
	}
	answer.Options.U2FParams.AppID = h.origin
	if wantsDetails(call.Request) {
		answer.Options.Timeout = h.ledger.TTL.Milliseconds()
		answer.Options.ExcludeCredentials = httpapi.Describe(enrolled, true)
	}
	if state.Conditional {
		answer.Mediation = "conditional"
	}
	answer.ExpiresAt = expires.UTC().Format(timeLayout)
	answer.Links.Enroll = link(h.url, []string{http.MethodPost})
	call.JSON(&answer)
	return nil
}

func (h *Handler) create(call *httpapi.Call, user User) error {
	registration, err := call.ReadRegistration()
	if err != nil {
		return err
	}
	state, err := h.takeChallenge(call.Context(), user, registration.Client.Challenge)
	if err != nil {
		return err
	}
	// The client may have held this request open since before a reset of the account.
	if state.Epoch.State().Overtook(call.Arrived) {
		return enroll.ErrReset
	}
	c, err := h.enroller.Verify(user.ID, state.Binding, registration, state)
	if err != nil {
		return err
	}
	if err := h.enroller.Store(call.Context(), c, enroll.Terms{Limit: h.cfg.MaxEnrollments, AtLimit: h.atCap(), Epoch: state.Epoch}); err != nil {
		return err
	}
	h.emit(call.Context(), EventEnrolled, c)
	call.JSON(h.render(&c, wantsDetails(call.Request)))
	return nil
}

// takeChallenge uses up the challenge. If the user's sign-in is now older than MaxAuthAge,
// the challenge must have been issued while the sign-in was still recent enough.
func (h *Handler) takeChallenge(ctx context.Context, user User, challenge string) (ledger.State, error) {
	stepUp := h.checkAge(user)
	if stepUp == nil {
		return h.ledger.Open(ctx, user.ID, challenge)
	}
	state, err := h.ledger.OpenRecent(ctx, user.ID, challenge)
	if errors.Is(err, ledger.ErrUnknownChallenge) {
		err = stepUp
	}
	return state, err
}

func (h *Handler) atCap() error {
	return apierror.Invalid("Exceeded cardinality max",
		fmt.Sprintf("An account can have %d passkeys. Remove one before adding another.", h.cfg.MaxEnrollments)).Because("limit")
}
