package signup

import (
	"context"
	"crypto/sha256"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/enroll"
	"github.com/passkeys/passkeys/internal/httpapi"
	"github.com/passkeys/passkeys/internal/ledger"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
)

// A flow serves the two routes that sign-up and links share. Sign-up and links differ only
// in the steps apply and finish.
type flow struct {
	// apply returns the person who is asking for options, or an error that refuses them.
	apply func(*http.Request) (applicant, error)
	// finish stores a passkey that has passed its checks, and returns it as stored.
	finish func(*http.Request, applicant, store.Credential) (store.Credential, error)

	deviceBoundOnly bool
	onSignIn        func(http.ResponseWriter, *http.Request, signin.Result) error
	endSessions     func(context.Context, string) error

	enroller enroll.Enroller
	starter  *httpapi.Starter
	endpoint *httpapi.Endpoint
}

// setUp makes the flow's enroller, starter and endpoint.
func (f *flow) setUp(account *myaccount.Handler, purpose ledger.Purpose, prefix string, limits httpapi.StarterConfig) (err error) {
	// The account's rules hold, and the passkey must also be able to sign in alone.
	e := &f.enroller
	*e = *enroll.Of(account)
	e.ResidentKey, e.UserVerification, e.Registrar.RequireVerification = string(myaccount.Required), string(myaccount.Required), true
	e.Endpoint.Prefix, e.Endpoint.ContentType = prefix, "application/json"

	limits.Challenges, limits.ChallengeTTL = e.Challenges, e.ChallengeTTL
	if f.starter, err = httpapi.NewStarter(e.Registrar.Party, purpose, limits); err != nil {
		return err
	}
	if f.endpoint, err = httpapi.NewEndpoint(e.Endpoint); err != nil {
		return err
	}
	f.endpoint.Handle(http.MethodPost, "options", f.endpoint.Func(f.options))
	f.endpoint.Handle(http.MethodPost, "verify", f.endpoint.Func(f.verify))
	return nil
}

// address tells this handler from the site's others, by what its configuration says of where it
// is: the first origin, BaseURL and Prefix. It is the same on every replica.
func (f *flow) address() string {
	return f.enroller.Registrar.Party.Origins[0] + " " + f.enroller.Endpoint.BaseURL + string(f.endpoint.Prefix)
}

// handlerOf is a hash of the handler's address and of the path that the client used. The path
// is needed because two handlers with one configuration can be mounted in different places.
func (f *flow) handlerOf(r *http.Request) string {
	mounted := string(f.endpoint.Prefix)
	if sent, err := url.ParseRequestURI(r.RequestURI); err == nil {
		mounted = strings.TrimSuffix(path.Dir(path.Clean(sent.Path)), "/")
	}
	sum := sha256.Sum256([]byte(f.address() + " " + mounted))
	return string(sum[:16])
}

var errEnrolled = apierror.Invalid("already enrolled", "This account already has a passkey. Sign in with it.")

// checkFirst refuses a user who may not enroll, or who already has a passkey.
func (f *flow) checkFirst(r *http.Request, user enroll.User) error {
	if err := f.enroller.Authorize(r, user); err != nil || user.ID == "" {
		return err
	}
	enrolled, err := f.enroller.Passkeys.List(r.Context(), user.ID)
	if err == nil && len(enrolled) > 0 {
		return errEnrolled
	}
	return err
}
