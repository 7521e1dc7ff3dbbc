package browsertest

import "github.com/chromedp/cdproto/webauthn"

// An Authenticator is a virtual one, whose user agrees to everything at once.
type Authenticator struct {
	b  *Browser
	id webauthn.AuthenticatorID
}

// AddPlatformAuthenticator adds a built-in one that keeps passkeys and verifies its user.
func (b *Browser) AddPlatformAuthenticator() Authenticator {
	b.t.Helper()
	return b.add(&webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Ctap2version: webauthn.Ctap2versionCtap21,
		Transport:      webauthn.AuthenticatorTransportInternal,
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true,
	})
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

// Unplug removes the authenticator.
func (a Authenticator) Unplug() {
	a.b.t.Helper()
	call(a.b, webauthn.RemoveVirtualAuthenticator, webauthn.RemoveVirtualAuthenticatorParams{AuthenticatorID: a.id})
}
