package ceremony

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/passkeys/passkeys/store"
)

// An Assertion is the answer to a sign-in's challenge.
type Assertion struct {
	Client                                        *ClientData
	CredentialID, AuthData, Signature, UserHandle []byte
}

// Demands are what a mode of sign-in needs of an assertion, beyond its signature.
type Demands struct {
	Verification bool // a PIN or biometrics
	UserHandle   bool // needed when nothing else says who the user is
	ByName       bool // the site also signs in by name, and so must know which keys are discoverable
}

// UserHandles returns the user handles that a.UserHandle may stand for: itself and, if it
// is base64url, the decoded bytes. Okta's iOS SDK does not decode user.id, so its passkeys
// hold the text.
func (a *Assertion) UserHandles() [][]byte {
	decoded, err := base64.RawURLEncoding.DecodeString(string(a.UserHandle))
	if err != nil || base64.RawURLEncoding.EncodeToString(decoded) != string(a.UserHandle) {
		return [][]byte{a.UserHandle}
	}
	return [][]byte{a.UserHandle, decoded}
}

// A Proof is what the authenticator reported in one verified sign-in.
type Proof struct {
	SignCount                                 uint32
	UserVerified, BackupEligible, BackupState bool

	rpID       string
	discovered bool // the authenticator found the passkey without being given its id
	byName     bool
}

// Authenticate verifies the assertion against the credential that find returns, and passes
// find's error on. Every check that needs no credential comes first, so that those refusals
// reveal nothing about which credentials exist.
func (p *Party) Authenticate(a Assertion, demands Demands, find func() (store.Credential, error)) (store.Credential, Proof, error) {
	fail := func(err error) (store.Credential, Proof, error) { return store.Credential{}, Proof{}, err }

	if err := p.checkClientData(a.Client, "webauthn.get"); err != nil {
		return fail(err)
	}
	data, err := p.parseAuthData(a.AuthData, needs{presence: true, verification: demands.Verification, orAppID: !demands.UserHandle})
	if err != nil {
		return fail(err)
	}
	if demands.UserHandle && len(a.UserHandle) == 0 {
		return fail(refuse("userHandle", "The response has no userHandle. Signing in without a username needs a discoverable credential."))
	}

	c, err := find()
	if err != nil {
		return fail(err)
	}
	keys, err := parseStoredKey(c.PublicKey)
	if err != nil { // not the client's fault, so not a Refusal
		return fail(fmt.Errorf("the stored PublicKey of the enrollment %q is %w", c.ID, err))
	}
	message := toBeSigned(a.AuthData, a.Client)
	if !slices.ContainsFunc(keys, func(key publicKey) bool { return key.signed(message, a.Signature) }) {
		return fail(refuse("signature", "The signature does not match the enrolled public key."))
	}
	if p.isAppID(data.RPIDHash) && !Imported(c) {
		return fail(p.wrongRPID())
	}
	// A key may have been imported without its handle. It can pass only if the user is already known.
	checkHandle := len(a.UserHandle) > 0 && (len(c.UserHandle) > 0 || demands.UserHandle)
	if checkHandle && !slices.ContainsFunc(a.UserHandles(), func(h []byte) bool { return bytes.Equal(h, c.UserHandle) }) {
		return fail(refuse("userHandle", "The userHandle is not the one that this credential was enrolled with."))
	}
	return c, Proof{data.Counter, data.Flags.HasUserVerified(), data.Flags.HasBackupEligible(), data.Flags.HasBackupState(), p.ID, demands.UserHandle, demands.ByName}, nil
}

// StaleCounter reports whether the counter failed to rise, as when a key has
// been cloned. Authenticators without a counter always send zero.
func (p Proof) StaleCounter(c store.Credential) bool {
	return c.SignCount != 0 && p.SignCount <= c.SignCount
}

// Record puts what p showed into c, and reports whether that changed its counter or flags.
func (p Proof) Record(c *store.Credential) (changed bool) {
	flags := func() [4]bool { return [...]bool{c.UserVerified, c.BackupEligible, c.BackupState, MayNeedName(*c)} }
	was, count := flags(), c.SignCount
	c.SignCount, c.UserVerified = max(p.SignCount, c.SignCount), p.UserVerified || c.UserVerified
	c.BackupEligible, c.BackupState, c.RPID = p.BackupEligible, p.BackupState, p.rpID
	if p.discovered && (c.Discoverable != nil || p.byName) { // this sign-in overrules what the client said at enrollment
		c.Discoverable = new(true)
	}
	return flags() != was || c.SignCount != count
}

// ErrSynced refuses a passkey that can be synced, where only device-bound ones are allowed.
var ErrSynced = refuse("attestation policy", "This passkey can be synced to other devices, and must be bound to one. Use another passkey.")

// NeverVerified reports whether c is a device-bound key that has never verified its
// owner. Whoever finds such a key can give it a PIN of their own.
func NeverVerified(c store.Credential) bool { return !c.BackupEligible && !c.UserVerified }

// SignsInAlone reports whether c can sign in with no password. Unless the site signs in by
// name, it must also do so with no username.
func SignsInAlone(c store.Credential, byName bool) bool {
	return !NeverVerified(c) && (byName || len(c.UserHandle) > 0 && (c.Discoverable == nil || *c.Discoverable))
}

// MayNeedName reports whether c is not known to sign in without a username.
func MayNeedName(c store.Credential) bool {
	return len(c.UserHandle) == 0 || c.Discoverable == nil || !*c.Discoverable
}
