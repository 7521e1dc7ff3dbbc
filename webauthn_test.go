package passkeys_test

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/internal/apptest"
	"github.com/passkeys/passkeys/myaccount"
	"github.com/passkeys/passkeys/myaccount/myaccounttest"
	"github.com/passkeys/passkeys/myaccount/signin"
	"github.com/passkeys/passkeys/store"
)

// This file follows sections 7.1 and 7.2 of WebAuthn Level 3. Each case starts from a
// good ceremony, breaks one step, and then signs, so that nothing else is wrong. Steps
// that only name a value, or that are the page's, have no case. A name that says
// "departure" is where this library chooses to do otherwise.

const (
	userPresent, userVerified, backupEligible, backedUp, hasCredential, hasExtensions = 0x01, 0x04, 0x08, 0x10, 0x40, 0x80

	frame = "https://shop.example"
)

// An answer is everything that a client and its authenticator put into a ceremony.
type answer struct {
	client   map[string]any
	encoding func([]byte) []byte // of the client data
	hashOf   []byte              // what is signed in its place

	rpID       string
	flags      byte
	counter    uint32
	extensions map[string]any

	id, userHandle []byte
	key, signer    ed25519.PrivateKey
	alg            int
	format         string
	statement      map[string]any // replaces the signed one
	object         []byte         // replaces the attestation object
}

func seeded(b byte) ed25519.PrivateKey { return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{b}, 32)) }

func newAnswer(kind, challenge string) *answer {
	return &answer{
		client: map[string]any{"type": kind, "challenge": challenge, "origin": origin}, encoding: bytes.Clone,
		rpID: apptest.RPID, flags: userPresent | userVerified, counter: 5,
		id: []byte("ada's"), userHandle: []byte("ada"), key: seeded(1), signer: seeded(1), alg: -8, format: "packed",
	}
}

func (c *answer) sign(t *testing.T, credential []byte) (clientData, authData, signature []byte) {
	t.Helper()
	clientData, err := json.Marshal(c.client)
	require.NoError(t, err)
	clientData = c.encoding(clientData)
	rpID, hash := sha256.Sum256([]byte(c.rpID)), sha256.Sum256(clientData)
	if c.hashOf != nil {
		hash = sha256.Sum256(c.hashOf)
	}
	authData = append(binary.BigEndian.AppendUint32(append(rpID[:], c.flags), c.counter), credential...)
	if c.extensions != nil {
		authData[32] |= hasExtensions
		authData = append(authData, apptest.CBOR(t, c.extensions)...)
	}
	return clientData, authData, ed25519.Sign(c.signer, slices.Concat(authData, hash[:]))
}

func (c *answer) registration(t *testing.T) myaccounttest.Registration {
	t.Helper()
	c.flags |= hasCredential
	key := apptest.CBOR(t, map[int]any{1: 1, 3: -8, -1: 6, -2: []byte(c.key[32:])})
	clientData, authData, signature := c.sign(t, slices.Concat(make([]byte, 16), binary.BigEndian.AppendUint16(nil, uint16(len(c.id))), c.id, key))
	if c.statement == nil {
		c.statement = map[string]any{"alg": c.alg, "sig": signature}
	}
	if c.object == nil {
		c.object = apptest.CBOR(t, apptest.Attestation{Format: c.format, Statement: c.statement, AuthData: authData})
	}
	return myaccounttest.Registration{Attestation: c.object, ClientData: clientData}
}

func (c *answer) assertion(t *testing.T) myaccounttest.Assertion {
	t.Helper()
	clientData, authData, signature := c.sign(t, nil)
	return myaccounttest.Assertion{CredentialID: c.id, UserHandle: c.userHandle, ClientData: clientData, AuthenticatorData: authData, Signature: signature}
}

// A step is refused for the reason, or passes if that is empty.
type step struct {
	name, reason string
	edit         func(*answer)
	config       func(*myaccount.Config)
}

func (s step) app(t *testing.T, reason *string) *apptest.App {
	t.Helper()
	return apptest.New(t, func(c *myaccount.Config) {
		c.Algorithms, c.UserVerification = []myaccount.Algorithm{myaccount.EdDSA}, myaccount.Required
		c.OnRefusal = func(_ *http.Request, refusal myaccount.Refusal) { *reason = refusal.Reason }
		if s.config != nil {
			s.config(c)
		}
	})
}

func set(pairs ...any) func(*answer) {
	return func(c *answer) {
		for i := 0; i < len(pairs); i += 2 {
			c.client[pairs[i].(string)] = pairs[i+1]
		}
	}
}

func flip(flags byte) func(*answer) { return func(c *answer) { c.flags ^= flags } }

func asItIs(*answer) {}

func framed(c *myaccount.Config) { c.RelyingParty.TopOrigins = []string{frame} }

// clientSteps are the same in both sections, and start at the number first.
func clientSteps(first int, otherType string) []step {
	name := func(offset int, text string) string { return fmt.Sprint(first+offset, " ", text) }
	return []step{
		{name(0, "UTF-8 decoding drops a byte-order mark"), "", func(c *answer) { c.encoding = func(b []byte) []byte { return append([]byte("\ufeff"), b...) } }, nil},
		{name(1, "the client data is JSON"), "client_data", func(c *answer) { c.encoding = func(b []byte) []byte { return b[1:] } }, nil},
		{name(1, "its members have their types"), "client_data", set("crossOrigin", "true"), nil},
		{name(2, "type"), "type", set("type", otherType), nil},
		{name(3, "challenge"), "unknown_challenge", set("challenge", strings.Repeat("A", 43)), nil},
		{name(3, "departure: a padded challenge passes"), "", func(c *answer) { c.client["challenge"] = c.client["challenge"].(string) + "=" }, nil},
		{name(4, "origin"), "origin", set("origin", "https://evil.app.example"), nil},
		{name(5, "crossOrigin is not expected"), "top_origin", set("crossOrigin", true), nil},
		{name(5, "crossOrigin is expected"), "", set("crossOrigin", true), framed},
		{name(6, "topOrigin is another page"), "top_origin", set("crossOrigin", true, "topOrigin", "https://evil.example"), framed},
		{name(6, "topOrigin without crossOrigin"), "top_origin", set("topOrigin", frame), framed},
		{name(6, "topOrigin is expected"), "", set("crossOrigin", true, "topOrigin", frame), framed},
	}
}

func TestSection71RegisteringANewCredential(t *testing.T) {
	issue := func(key ed25519.PrivateKey, template, parent *x509.Certificate, by ed25519.PrivateKey) *x509.Certificate {
		template.BasicConstraintsValid, template.NotAfter = true, time.Now().Add(time.Hour)
		der, err := x509.CreateCertificate(rand.Reader, template, cmp.Or(parent, template), key.Public(), by)
		require.NoError(t, err)
		cert, err := x509.ParseCertificate(der)
		require.NoError(t, err)
		return cert
	}
	maker := func(seed byte) *x509.Certificate {
		return issue(seeded(seed), &x509.Certificate{Subject: pkix.Name{CommonName: "Maker"}, IsCA: true}, nil, seeded(seed))
	}
	trusted := maker(7)
	policy := func(c *myaccount.Config) {
		c.AttestationPolicy = &myaccount.AttestationPolicy{Roots: []*x509.Certificate{trusted}, DeviceBoundOnly: true}
	}
	certified := func(seed byte, flags byte) func(*answer) {
		subject := pkix.Name{Country: []string{"SE"}, Organization: []string{"Maker"}, OrganizationalUnit: []string{"Authenticator Attestation"}, CommonName: "Key"}
		leaf := issue(seeded(1), &x509.Certificate{Subject: subject}, maker(seed), seeded(seed))
		return func(c *answer) {
			c.flags |= flags
			c.object = apptest.EditAttestation(t, c.registration(t).Attestation, func(a *apptest.Attestation) { a.Members()["x5c"] = [][]byte{leaf.Raw} })
		}
	}

	for _, s := range append(clientSteps(5, "webauthn.get"), []step{
		{"12 the hash is of the client data as sent", "signature", func(c *answer) { c.hashOf = []byte("{}") }, nil},
		{"13 the attestation object is CBOR", "attestation", func(c *answer) { c.object = []byte{0xff} }, nil},
		{"14 rpIdHash", "rp_id", func(c *answer) { c.rpID = "evil.example" }, nil},
		{"15 user presence", "user_presence", flip(userPresent), nil},
		{"16 user verification is required", "user_verification", flip(userVerified), nil},
		{"16 user verification is not required", "", flip(userVerified), func(c *myaccount.Config) { c.UserVerification = myaccount.Preferred }},
		{"17 backed up but not eligible", "backup_state", flip(backedUp), nil},
		{"18 backup eligibility under a policy", "attestation_policy", certified(7, backupEligible), policy},
		{"19 backup state is under no policy", "", flip(backupEligible | backedUp), nil},
		{"20 alg was offered", "algorithm", asItIs, func(c *myaccount.Config) { c.Algorithms = nil }},
		{"21 the format is an identifier", "attestation", func(c *answer) { c.format = "pack ed" }, nil},
		{"21 departure: without a policy, an unknown format passes", "", func(c *answer) { c.format = "PACKED" }, nil},
		{"21 under a policy it does not", "attestation_policy", func(c *answer) { c.format = "PACKED" }, policy},
		{"22 the statement's signature", "signature", func(c *answer) { c.signer = seeded(2) }, nil},
		{"22 the statement's alg", "signature", func(c *answer) { c.alg = -7 }, nil},
		{"22 none has an empty statement", "attestation", func(c *answer) { c.format = "none" }, nil},
		{"22 departure: without a policy, placeholders count as none", "", func(c *answer) { c.statement = map[string]any{"sig": "text"} }, nil},
		{"23 a trust anchor", "", certified(7, 0), policy},
		{"24 a chain to another anchor", "attestation_policy", certified(8, 0), policy},
		{"24 self attestation under a policy", "attestation_policy", asItIs, policy},
		{"24 without a policy, an untrusted chain counts as self attestation", "", certified(8, 0), nil},
		{"25 a credential id of 1023 bytes", "", func(c *answer) { c.id = make([]byte, 1023) }, nil},
		{"25 one of 1024", "authenticator_data", func(c *answer) { c.id = make([]byte, 1024) }, nil},
		{"26 the credential id is new to every user", "duplicate_credential", func(c *answer) { c.id = []byte("bob's") }, nil},
		{"27 and 29 the record is stored", "", asItIs, nil},
		{"28 unsolicited extension outputs are ignored", "", func(c *answer) { c.extensions = map[string]any{"credProtect": 2} }, nil},
	}...) {
		t.Run(s.name, func(t *testing.T) {
			var reason string
			app := s.app(t, &reason)
			require.NoError(t, app.Config.Credentials.Create(t.Context(), store.Credential{ID: "b", UserID: "bob", CredentialID: []byte("bob's")}, 0))
			c := newAnswer("webauthn.create", app.Start("ada").Challenge)
			s.edit(c)
			r := apptest.Request("POST", myaccount.DefaultPrefix, c.registration(t))
			if s.reason != "" {
				app.Unchanged(func() { app.Serve(r) })
				require.Equal(t, s.reason, reason)
				return
			}
			require.Equal(t, 200, app.Serve(r).Code, reason)
			got := app.Stored("ada")[0]
			var key map[int]any
			require.NoError(t, cbor.Unmarshal(got.PublicKey, &key))
			require.Equal(t,
				[]any{c.id, []byte(c.key[32:]), c.counter, c.flags&userVerified != 0, c.flags&backupEligible != 0, c.flags&backedUp != 0},
				[]any{got.CredentialID, key[-2], got.SignCount, got.UserVerified, got.BackupEligible, got.BackupState})
		})
	}
}

func TestSection72VerifyingAnAssertion(t *testing.T) {
	const anyone, ada = signin.DefaultPrefix, apptest.SecondPrefix
	steps := map[string][]step{
		anyone: append(clientSteps(8, "webauthn.create"), []step{
			{"6 an unknown user's response has a userHandle", "user_handle", func(c *answer) { c.userHandle = nil }, nil},
			{"6 the userHandle's account has the credential", "user_handle", func(c *answer) { c.userHandle = []byte("bob") }, nil},
			{"6 the credential exists", "unknown_credential", func(c *answer) { c.id = []byte("nobody's") }, nil},
			{"6 departure: the handle's base64url text passes, as from Okta's iOS SDK", "", func(c *answer) { c.userHandle = []byte("YWRh") }, nil},
			{"6 no other text that decodes to it does", "user_handle", func(c *answer) { c.userHandle = []byte("YWRh\n") }, nil},
			{"15 rpIdHash", "rp_id", func(c *answer) { c.rpID = "evil.example" }, nil},
			{"16 user presence", "user_presence", flip(userPresent), nil},
			{"17 user verification is required", "user_verification", flip(userVerified), nil},
			{"18 backed up but not eligible", "backup_state", flip(backedUp), nil},
			{"19 departure: a change of backup eligibility passes, and is saved", "", flip(backupEligible | backedUp), nil},
			{"19 under a policy it does not", "attestation_policy", func(c *answer) { c.id, c.flags = []byte("bound"), c.flags|backupEligible }, nil},
			{"20 the hash is of the client data as sent", "signature", func(c *answer) { c.hashOf = []byte("{}") }, nil},
			{"21 the signature", "signature", func(c *answer) { c.signer = seeded(2) }, nil},
			{"22 the counter has risen", "sign_count", func(c *answer) { c.counter = 4 }, nil},
			{"22 a synced passkey's need not", "", func(c *answer) { c.id, c.counter, c.flags = []byte("synced"), 4, c.flags|backupEligible }, nil},
			{"23 unsolicited extension outputs are ignored", "", func(c *answer) { c.extensions = map[string]any{"uvm": 1} }, nil},
			{"24 uvInitialized does not rise without another factor", "second_factor_only", func(c *answer) { c.id = []byte("no PIN") }, nil},
			{"24 departure: a synced passkey that was enrolled without verification signs in alone", "",
				func(c *answer) { c.id, c.flags = []byte("synced, no PIN"), c.flags|backupEligible }, nil},
			{"24 and 25 the record is updated and the user signed in", "", asItIs, nil},
		}...),
		ada: {
			{"5 and 6 the credential is among the known user's", "unknown_credential", func(c *answer) { c.id, c.userHandle = []byte("bob's"), nil }, nil},
			{"5 departure: one enrolled since the options passes too", "", func(c *answer) { c.id = []byte("later") }, nil},
			{"6 a known user's response needs no userHandle", "", func(c *answer) { c.userHandle = nil }, nil},
			{"6 if it has one, it is that user's", "user_handle", func(c *answer) { c.userHandle = []byte("bob") }, nil},
			{"17 user verification is not required", "", flip(userVerified), nil},
			{"24 uvInitialized rises with another factor", "", func(c *answer) { c.id = []byte("no PIN") }, nil},
		},
	}
	for prefix, steps := range steps {
		for _, s := range steps {
			t.Run(s.name, func(t *testing.T) {
				var reason string
				app := s.app(t, &reason).WithSignIn()
				enroll := func(user, id string) {
					require.NoError(t, app.Config.Credentials.Create(t.Context(), store.Credential{
						ID: id, UserID: user, UserHandle: []byte(user), CredentialID: []byte(id), SignCount: 4,
						PublicKey:    apptest.CBOR(t, map[int]any{1: 1, 3: -8, -1: 6, -2: []byte(seeded(1)[32:])}),
						UserVerified: !strings.HasSuffix(id, "no PIN"), BackupEligible: strings.HasPrefix(id, "synced"), DeviceBoundOnly: id == "bound",
					}, 0))
				}
				for _, id := range []string{"ada's", "no PIN", "synced", "synced, no PIN", "bound"} {
					enroll("ada", id)
				}
				enroll("bob", "bob's")
				c := newAnswer("webauthn.get", app.Options(prefix).Challenge)
				enroll("ada", "later")
				s.edit(c)

				r, before := apptest.Verify(prefix, c.assertion(t)), app.Stored("ada")
				if s.reason != "" {
					require.Empty(t, app.Serve(r).Header()["Set-Cookie"])
					require.Equal(t, []any{s.reason, before}, []any{reason, app.Stored("ada")})
					return
				}
				app.SignsIn(r)
				got, err := app.Config.Credentials.Find(t.Context(), c.id)
				require.NoError(t, err)
				require.Equal(t, []any{c.counter, true, c.flags&backedUp != 0}, []any{got.SignCount, got.UserVerified, got.BackupState})
			})
		}
	}
}
