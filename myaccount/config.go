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
	RelyingParty RelyingParty
	Users        Users
	Credentials  store.Credentials
	Challenges   store.Challenges

	// Prefix is the handler's path after BaseURL, however it is mounted. If you change it,
	// give the elements the new path in their api attribute. For an app that is served under
	// a sub-path, set the root package's BasePath instead. Default "/idp/myaccount/webauthn".
	Prefix string

	// BaseURL comes before Prefix in links. Default: the first web origin, or
	// https:// and the RP ID if there is none. The Host header is never used.
	BaseURL string

	// Algorithms lists the accepted kinds of key, most wanted first. Default
	// ES256, RS256.
	Algorithms []Algorithm

	// Attestation is the statement to ask the authenticator for. Default
	// AttestationDirect, as at Okta; some browsers then ask the user's consent.
	Attestation Attestation

	// AttestationPolicy limits which authenticators may enroll. Default: any, and
	// every passkey is recorded as unattested.
	AttestationPolicy *AttestationPolicy

	// UserVerification asks for a PIN or biometrics; Required is enforced. Default
	// Discouraged, as at Okta. For passwordless sign-in use Preferred or Required:
	// a security key enrolled without verification is only a second factor.
	UserVerification Requirement

	// ResidentKey asks for a credential that can sign in without a username. Only
	// the browser can enforce it. Default Preferred.
	ResidentKey Requirement

	// ChallengeTTL is the time allowed from start to create. Default 5 minutes.
	ChallengeTTL time.Duration

	// MaxEnrollments caps each user's passkeys. Default 10; negative: no limit.
	MaxEnrollments int

	// StartsPerMinute limits the start route for each user, in each process.
	// Default 30; negative: no limit.
	StartsPerMinute int

	// MaxAuthAge makes every write need a [User.AuthTime] this recent; otherwise
	// the client is told to step up. A create passes if its start did. Default: off.
	MaxAuthAge time.Duration

	// AllowRename adds PATCH /{id}, which sets or removes a nickname of up to 128
	// characters. Default: off.
	AllowRename bool

	// AllowConditionalCreate lets a client start with ?mediation=conditional, so
	// that a password manager can add a passkey without a prompt after a password
	// sign-in. Only a ceremony started that way may lack user presence. Default: off.
	AllowConditionalCreate bool

	// Authorize can refuse an action by returning [ErrDisabled],
	// [ErrEnrollmentForbidden] or [ErrForbidden]. Any other error is a 500.
	// Default: allow.
	Authorize func(*http.Request, User, Action) error

	// KeepLast says whether the user's last passkey must stay, as when the account
	// has no password. If so, the last one that can sign in alone stays too, even beside
	// keys that are only a second factor. It is asked at a delete, and when the UI lists
	// the passkeys. Default: the last one can be deleted.
	KeepLast func(*http.Request, User) (bool, error)

	// KeepAnyKey is for an app that uses passkeys only as a second step: KeepLast is
	// content with any key, even one that cannot sign in alone. Default: off.
	KeepAnyKey bool

	// KeepDeviceBound is for an app whose sign-in has DeviceBoundOnly: KeepLast also keeps
	// the last passkey that cannot be synced. Default: only if AttestationPolicy has
	// DeviceBoundOnly.
	KeepDeviceBound bool

	// NameAuthenticator names a passkey as it is enrolled. The credential's Name
	// holds the built-in choice, which "" keeps: the make and model from its AAGUID,
	// or else a kind from its transports. Default: the built-in choice.
	NameAuthenticator func(store.Credential) string

	// OnEvent is called after each committed change, before the client is
	// answered. Its context has the request's values, and is not cancelled when the
	// client hangs up. Default: none.
	OnEvent func(context.Context, Event)

	// OnRefusal is called for each request that is refused, before the client is
	// answered: not for a 500, nor for a client that hung up. Anyone can cause a
	// refusal, so keep it quick. Default: none.
	OnRefusal func(*http.Request, Refusal)

	// Logger gets refusals and hang-ups at Info and failures at Error, each with its
	// reason and the errorId that the client saw. Default slog.Default().
	Logger *slog.Logger
}

// RelyingParty is the site that passkeys belong to.
type RelyingParty struct {
	// ID is the domain that passkeys are bound to, such as "app.example" or
	// "localhost". It covers subdomains. Changing it strands every passkey. Sites
	// with different IDs can share a store, and see only their own passkeys. Required.
	ID string

	// Name is the site's name in the browser's prompts. Default: ID.
	Name string

	// Origins lists where ceremonies may run: web origins such as
	// "https://app.example", "android:apk-key-hash:..." for Android apps, and those of
	// app web views and browser extensions, such as "capacitor://localhost". Pages on
	// these origins may also call the API across sites, with cookies. Required.
	Origins []string

	// TopOrigins lists the pages that may embed a ceremony in a cross-origin
	// iframe. Default: none.
	TopOrigins []string
}

// An Algorithm is a COSE algorithm number.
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

// Attestation is WebAuthn's attestation conveyance preference.
type Attestation string

// The values of an Attestation.
const (
	AttestationNone       Attestation = "none"
	AttestationIndirect   Attestation = "indirect"
	AttestationDirect     Attestation = "direct"
	AttestationEnterprise Attestation = "enterprise"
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
