package myaccount

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/passkeys/passkeys/internal/ceremony"
	"github.com/passkeys/passkeys/store"
)

// DefaultPrefix is where Okta serves the API, and the default of [Config.Prefix].
const DefaultPrefix = "/idp/myaccount/webauthn"

// Config configures a [Handler]. The first four fields are required. Hooks may
// be called concurrently.
type Config struct {
	// RelyingParty names the site, and Users says who is signed in. Credentials keeps the
	// passkeys, and Challenges keeps the enrollments in progress. One store can be both.
	RelyingParty RelyingParty
	Users        Users
	Credentials  store.Credentials
	Challenges   store.Challenges

	// Prefix is the handler's path after BaseURL, as browsers see it, even if a router
	// strips it. If you change it, give the UI's HTML elements the new path in their api
	// attribute. For an app that is served under a sub-path, set the root package's
	// BasePath instead. Default "/idp/myaccount/webauthn".
	Prefix string

	// BaseURL comes before Prefix in the URLs that the API's answers contain. Default: the
	// first web origin, or https:// and the RP ID if there is none. The Host header is never
	// used.
	BaseURL string

	// Algorithms lists the accepted kinds of key, most wanted first. Default
	// ES256, RS256.
	Algorithms []Algorithm

	// Attestation says whether to ask the authenticator (the security key, phone or password
	// manager that makes the passkey) for signed proof of its make and model. Only an
	// AttestationPolicy relies on that proof. Default AttestationDirect, as at Okta; some
	// browsers then ask for the user's consent.
	Attestation Attestation

	// AttestationPolicy limits which authenticators may enroll. Default: any, and
	// every passkey is recorded as unattested.
	AttestationPolicy *AttestationPolicy

	// UserVerification says whether the authenticator should ask for a PIN or biometrics when
	// it makes a passkey. With Required, an enrollment without them is refused. Default
	// Discouraged, as at Okta. For passwordless sign-in use Preferred or Required, because a
	// security key that was enrolled without verification works only as a second factor.
	UserVerification Requirement

	// ResidentKey says whether the passkey should be discoverable, which means that it can
	// sign in without a username. Only the browser can enforce this. Default Preferred.
	ResidentKey Requirement

	// ChallengeTTL is how long a user has to finish an enrollment after starting it. Default
	// 5 minutes.
	ChallengeTTL time.Duration

	// MaxEnrollments caps each user's passkeys. Default 10; negative: no limit.
	MaxEnrollments int

	// StartsPerMinute limits how many enrollments each user may start in a minute. Each
	// process counts separately. Default 30; negative: no limit.
	StartsPerMinute int

	// MaxAuthAge lets a user add, rename or delete a passkey only if [User.AuthTime] is at
	// most this long ago. Otherwise the client is told to have the user sign in again, which
	// is called step-up. An enrollment that started in time may still finish. Default: no
	// limit.
	MaxAuthAge time.Duration

	// AllowRename adds PATCH /{id}, which sets or removes a nickname of up to 128
	// characters. Default: off.
	AllowRename bool

	// AllowConditionalCreate lets a password manager add a passkey without a prompt, just
	// after a password sign-in. The client asks for that by starting the enrollment with
	// ?mediation=conditional. Every other enrollment must show that the user was present, as
	// by a touch or a click. Default: off.
	AllowConditionalCreate bool

	// Authorize can refuse an action by returning [ErrDisabled],
	// [ErrEnrollmentForbidden] or [ErrForbidden]. Any other error is a 500.
	// Default: allow.
	Authorize func(*http.Request, User, Action) error

	// KeepLast reports whether the user must keep a passkey, as when the account has no
	// password. If it returns true, the user cannot delete their last passkey. Nor can they
	// delete the last one that signs in alone, even if keys that are only a second factor
	// would remain. KeepLast is called for each delete, and when the UI lists the passkeys.
	// Default: the last passkey can be deleted.
	KeepLast func(*http.Request, User) (bool, error)

	// KeepAnyKey is for an app that uses passkeys only as a second step. With it, any
	// remaining key satisfies KeepLast, even one that cannot sign in alone. Default: off.
	KeepAnyKey bool

	// KeepDeviceBound is for an app whose sign-in has DeviceBoundOnly. With it, KeepLast also
	// protects the last passkey that cannot be synced to other devices. Default: on only if
	// AttestationPolicy has DeviceBoundOnly.
	KeepDeviceBound bool

	// SignInByName is for an app whose sign-in has UserIDByName. With it, KeepLast, Import and
	// the list count a key that is not discoverable as one that signs in alone. Default: off.
	SignInByName bool

	// NameAuthenticator returns the name of a passkey that is being enrolled. The
	// credential's Name already holds the built-in choice, which is the authenticator's make
	// and model if they are known, and otherwise its kind. Return "" to keep that name.
	// Default: the built-in choice.
	NameAuthenticator func(store.Credential) string

	// OnEvent is called after each committed change, before the client is
	// answered. Its context has the request's values, and is not cancelled when the
	// client hangs up. Commit any write before you return. Default: none.
	OnEvent func(context.Context, Event)

	// OnRefusal is called for each request that is refused, before the client is answered. It
	// is not called for a 500, or for a client that hung up. Anyone can cause a refusal, so
	// keep the function quick. Default: none.
	OnRefusal func(*http.Request, Refusal)

	// Logger gets refusals and hang-ups at Info and failures at Error, each with its
	// reason and the errorId that the client saw. Default slog.Default().
	Logger *slog.Logger
}

// RelyingParty is WebAuthn's term for the site that passkeys belong to.
type RelyingParty struct {
	// ID is the RP ID: the domain that passkeys are bound to, such as "app.example" or
	// "localhost". It covers subdomains. If you change it, every existing passkey stops
	// working. Sites with different IDs can share a store, and each sees only its own
	// passkeys. Required.
	ID string

	// Name is the site's name in the browser's prompts. Default: ID.
	Name string

	// Origins lists the pages and apps that may create and use passkeys. An entry is a web
	// origin such as "https://app.example", "android:apk-key-hash:..." for an Android app, or
	// the origin of an app's web view or a browser extension, such as
	// "capacitor://localhost". Pages on these origins may also call the API across sites,
	// with cookies. Required.
	Origins []string

	// TopOrigins lists the origins of other sites that may show your pages in an iframe while
	// those pages create or use a passkey. Default: none.
	TopOrigins []string

	// AppID is the URL for which your earlier code enrolled U2F keys, such as
	// "https://app.example". With it, keys that were imported without Attested may answer for
	// that URL in place of ID. Browsers allow that only on pages of the same site, so such a key
	// does not work on a related origin. Default: none.
	AppID string
}

// An Algorithm is a signature algorithm, by its number in the COSE registry.
type Algorithm int

// The supported algorithms. RSA keys must have 2048 to 8192 bits.
const (
	ES256 Algorithm = -7
	ES384 Algorithm = -35
	ES512 Algorithm = -36
	EdDSA Algorithm = -8 // Ed25519
	RS256 Algorithm = -257
	RS384 Algorithm = -258
	RS512 Algorithm = -259
	PS256 Algorithm = -37
	PS384 Algorithm = -38
	PS512 Algorithm = -39
)

// A Requirement says how much a feature of the authenticator is wanted.
type Requirement string

// The values of a Requirement.
const (
	Discouraged Requirement = "discouraged"
	Preferred   Requirement = "preferred"
	Required    Requirement = "required"
)

// An Attestation says what proof of an authenticator's make and model to ask for. WebAuthn
// calls this the attestation conveyance preference.
type Attestation string

// The values of an Attestation.
const (
	AttestationNone       Attestation = "none"       // no proof
	AttestationIndirect   Attestation = "indirect"   // proof that the browser may make anonymous
	AttestationDirect     Attestation = "direct"     // the authenticator's own proof
	AttestationEnterprise Attestation = "enterprise" // proof that may identify the very device
)

// complete fills in the defaults and checks the fields that no other package checks.
func (c *Config) complete(party *ceremony.Party) error {
	c.Prefix = cmp.Or(c.Prefix, DefaultPrefix)
	c.Attestation = cmp.Or(c.Attestation, AttestationDirect)
	c.UserVerification = cmp.Or(c.UserVerification, Discouraged)
	c.ResidentKey = cmp.Or(c.ResidentKey, Preferred)
	c.MaxEnrollments = cmp.Or(c.MaxEnrollments, 10)
	c.StartsPerMinute = cmp.Or(c.StartsPerMinute, 30)
	if len(c.Algorithms) == 0 {
		c.Algorithms = []Algorithm{ES256, RS256}
	}
	if len(party.WebOrigins) > 0 {
		c.BaseURL = cmp.Or(c.BaseURL, party.WebOrigins[0])
	}
	c.BaseURL = strings.TrimSuffix(cmp.Or(c.BaseURL, "https://"+party.ID), "/")

	if f, isFunc := c.Users.(UsersFunc); c.Users == nil || isFunc && f == nil {
		return errors.New("Config.Users is nil; use a UsersFunc that returns the signed-in user")
	}
	if c.MaxAuthAge < 0 || c.MaxAuthAge > 0 && c.MaxAuthAge < time.Second {
		return fmt.Errorf("Config.MaxAuthAge is %v; use a duration such as 15*time.Minute, or zero for no step-up", c.MaxAuthAge)
	}
	if c.AllowConditionalCreate && c.UserVerification == Required {
		return errors.New("Config.AllowConditionalCreate cannot work when Config.UserVerification is Required, since it shows no prompt; use Preferred")
	}
	return cmp.Or(
		oneOf("Attestation", c.Attestation, AttestationNone, AttestationIndirect, AttestationDirect, AttestationEnterprise),
		oneOf("UserVerification", c.UserVerification, Discouraged, Preferred, Required),
		oneOf("ResidentKey", c.ResidentKey, Discouraged, Preferred, Required),
	)
}

func oneOf[T ~string](field string, value T, allowed ...T) error {
	if !slices.Contains(allowed, value) {
		return fmt.Errorf("Config.%s is %q; use one of %q", field, value, allowed)
	}
	return nil
}

// baseOrigin checks BaseURL and returns its origin.
func (c *Config) baseOrigin() (string, error) {
	u, err := url.Parse(c.BaseURL)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.User != nil || strings.ContainsAny(c.BaseURL, "?# ") {
		return "", errors.New(`Config.BaseURL must be a URL with no user, query or fragment, such as "https://app.example"`)
	}
	return ceremony.Origin(u), nil
}

func (c *Config) registrar(party *ceremony.Party) (ceremony.Registrar, error) {
	policy, err := c.policy()
	r := ceremony.Registrar{Party: party, Policy: policy, RequireVerification: c.UserVerification == Required}
	for _, a := range c.Algorithms {
		alg := ceremony.Algorithm(a)
		if !alg.Supported() {
			return r, fmt.Errorf("Config.Algorithms holds %d, which is not supported; use this package's constants, such as ES256", a)
		}
		r.Algorithms = append(r.Algorithms, alg)
	}
	return r, err
}
