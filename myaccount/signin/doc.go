// Package signin signs users in with the passkeys that the myaccount package
// enrolled, without a password or as a second factor, and confirms a user who is
// already signed in.
//
// # Routes
//
// Under [Config.Prefix], with no version header:
//
//	POST /options   answers with a PublicKeyCredentialRequestOptionsJSON
//	POST /verify    takes an AuthenticationResponseJSON, and calls Config.OnSignIn
//
// # What is checked
//
// The challenge must be unused, unexpired, issued for this mode and, for a
// browser, issued to that browser. The ceremony's type, origin, RP ID, flags,
// signature, user handle and counter must be right. Requests that a browser sends
// for another site are refused.
//
// Except as a second factor, the authenticator must verify its user. A device-bound
// key that was enrolled without verification is refused until it has shown
// verification as a second factor; otherwise whoever finds it could set a PIN. A synced
// passkey that was enrolled without verification does sign in alone. That departs from
// WebAuthn, and is what makes a silently added passkey useful.
//
// # What is not checked
//
// The package does not know whether an account is still active: veto in
// [Config.Authorize]. It starts no session, and by default it limits nobody's rate.
package signin
