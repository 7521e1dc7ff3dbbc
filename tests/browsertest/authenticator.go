package browsertest

import (
	"crypto/ecdsa"
	"crypto/x509"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/stretchr/testify/require"
)

// An Authenticator is a virtual one, whose user agrees to everything at once.
type Authenticator struct {
	b  *Browser
	id webauthn.AuthenticatorID
}

// AddPlatformAuthenticator adds a built-in one that keeps passkeys and verifies its user.
func (b *Browser) AddPlatformAuthenticator() Authenticator {
	b.t.Helper()
	return b.add(keepsPasskeys(webauthn.AuthenticatorTransportInternal))
}

// AddSecurityKey adds one on USB that keeps passkeys and verifies its user.
func (b *Browser) AddSecurityKey() Authenticator {
	b.t.Helper()
	return b.add(keepsPasskeys(webauthn.AuthenticatorTransportUsb))
}

// AddPasswordManager adds a built-in one whose passkeys are synced.
func (b *Browser) AddPasswordManager() Authenticator {
	b.t.Helper()
	options := keepsPasskeys(webauthn.AuthenticatorTransportInternal)
	options.DefaultBackupEligibility, options.DefaultBackupState = true, true
	return b.add(options)
}

func keepsPasskeys(transport webauthn.AuthenticatorTransport) *webauthn.VirtualAuthenticatorOptions {
	return &webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Ctap2version: webauthn.Ctap2versionCtap21, Transport: transport,
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, HasPrf: true,
	}
}

// AddU2FKey adds a security key that has no PIN and stores nothing.
func (b *Browser) AddU2FKey() Authenticator {
	b.t.Helper()
	return b.add(&webauthn.VirtualAuthenticatorOptions{Protocol: webauthn.AuthenticatorProtocolU2f, Transport: webauthn.AuthenticatorTransportUsb})
}

func (b *Browser) add(options *webauthn.VirtualAuthenticatorOptions) Authenticator {
	b.t.Helper()
	options.AutomaticPresenceSimulation = true
	return Authenticator{b, call(b, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: options}).AuthenticatorID}
}

// Give adds a credential that is not discoverable, as if it had been made for that RP ID or AppID.
func (a Authenticator) Give(rpID string, id []byte, key *ecdsa.PrivateKey) {
	a.b.t.Helper()
	encoded, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(a.b.t, err)
	// cdproto's own type always sends a member that these authenticators refuse.
	call(a.b, cdp.Command[map[string]any, struct{}]{Method: "WebAuthn.addCredential"}, map[string]any{
		"authenticatorId": a.id,
		"credential":      map[string]any{"credentialId": id, "rpId": rpID, "privateKey": encoded, "isResidentCredential": false, "signCount": 0},
	})
}

// Unplug removes the authenticator.
func (a Authenticator) Unplug() {
	a.b.t.Helper()
	call(a.b, webauthn.RemoveVirtualAuthenticator, webauthn.RemoveVirtualAuthenticatorParams{AuthenticatorID: a.id})
}

// Holds waits until the authenticator has n credentials.
func (a Authenticator) Holds(n int) {
	a.b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		got := len(call(a.b, webauthn.GetCredentials, webauthn.GetCredentialsParams{AuthenticatorID: a.id}).Credentials)
		if got == n {
			return
		}
		if time.Now().After(deadline) {
			a.b.t.Fatalf("the authenticator holds %d credentials, not %d", got, n)
		}
	}
}

// Shows waits until the authenticator's only credential has that user name.
func (a Authenticator) Shows(name string) {
	a.b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		a.Holds(1)
		got := call(a.b, webauthn.GetCredentials, webauthn.GetCredentialsParams{AuthenticatorID: a.id}).Credentials[0].UserName
		if got == name {
			return
		}
		if time.Now().After(deadline) {
			a.b.t.Fatalf("the authenticator shows the name %q, not %q", got, name)
		}
	}
}

// SkipVerification makes the authenticator sign in without verifying its user, as one with no PIN does.
func (a Authenticator) SkipVerification() {
	a.b.t.Helper()
	call(a.b, webauthn.SetResponseOverrideBits, webauthn.SetResponseOverrideBitsParams{AuthenticatorID: a.id, IsBadUV: new(true)})
}

// Wait makes the authenticator's user answer no later request, which then stays open in the browser.
func (a Authenticator) Wait() {
	a.b.t.Helper()
	call(a.b, webauthn.SetAutomaticPresenceSimulation, webauthn.SetAutomaticPresenceSimulationParams{AuthenticatorID: a.id, Enabled: false})
}

// HoldCreate makes this page's requests for a new passkey wait, as for a slow user, until
// the test calls the page's function "letCreate". That exists once a request is waiting.
func (b *Browser) HoldCreate() {
	b.t.Helper()
	b.Eval(`((create) => {
		navigator.credentials.create = (options) => new Promise((resolve) => { globalThis.letCreate = resolve; }).then(() => create(options));
	})(navigator.credentials.create.bind(navigator.credentials))`)
}

// IgnoreAutofill stands in for a user who picks nothing from the autofill menu of
// later pages, where the virtual one picks at once. The requests stay open until
// they are aborted, and are listed in the page's variable "offers". As browsers
// do, it refuses any other request while one is open.
func (b *Browser) IgnoreAutofill() {
	b.t.Helper()
	b.OnEveryPage(`if (isSecureContext) {
		globalThis.offers = [];
		const get = navigator.credentials.get.bind(navigator.credentials);
		navigator.credentials.get = async (options) => {
			if (offers.some((offer) => !offer.signal.aborted)) throw new DOMException("A request is already pending.", "OperationError");
			if (options.mediation !== "conditional") return get(options);
			return new Promise((resolve, reject) => {
				offers.push({ ...options, pick: () => resolve(get(options)) });
				options.signal.addEventListener("abort", () => reject(options.signal.reason));
			});
		};
	}`)
}
