module github.com/passkeys/passkeys

go 1.26.0

// Each line here raises that module's version in every host, even in one that never imports
// it. So each names the oldest version that passes our tests and has the module's known
// security fixes, and an indirect one is only as new as these need. The examples and tests
// modules require newer versions, and .ci/run tests both sets.
require (
	// v1.1.1 fixes CVE-2026-26958.
	filippo.io/edwards25519 v1.1.1
	// The tests of scsstore need HashTokenInStore.
	github.com/alexedwards/scs/v2 v2.8.0
	// v3.15.0 checks a token's signature before it splits and decodes the claims. A host needs
	// v3.21.0 if its issuer also publishes keys that go-jose cannot read, such as Ed448 ones.
	github.com/coreos/go-oidc/v3 v3.15.0
	// go-webauthn requires this version.
	github.com/fxamacker/cbor/v2 v2.9.4
	// v4.1.4 fixes CVE-2026-34986, but bearer also needs the later fixes for what a stranger can
	// send: v4.1.5 refuses weak Ed25519 keys, v4.1.6 bounds RSA keys, and v4.1.7 bounds their
	// exponents and the number of signatures.
	github.com/go-jose/go-jose/v4 v4.1.7
	// v0.18.2 adds missing checks to the fido-u2f, tpm and android-safetynet attestation formats.
	github.com/go-webauthn/webauthn v0.18.2
	// go-webauthn requires this version.
	github.com/go-webauthn/x v0.3.1
	// go-webauthn requires this version.
	github.com/stretchr/testify v1.12.1
)

require (
	github.com/go-viper/mapstructure/v2 v2.5.0 // indirect
	github.com/golang-jwt/jwt/v5 v5.3.1 // indirect
	github.com/google/go-tpm v0.9.8 // indirect
	github.com/google/uuid v1.6.0 // indirect
	github.com/philhofer/fwd v1.2.0 // indirect
	github.com/tinylib/msgp v1.6.4 // indirect
	github.com/x448/float16 v0.8.4 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/crypto v0.57.0 // indirect
	golang.org/x/oauth2 v0.28.0 // indirect
	golang.org/x/sys v0.48.0 // indirect
)
