// Package signin signs users in with the passkeys that the myaccount package
// enrolled, without a password or as a second factor, and confirms a user who is
// already signed in.
//
// # Routes
//
// Under [Config.Prefix], with no version header:
//
//	POST /options   answers with a PublicKeyCredentialRequestOptionsJSON; see Config.UserIDByName
//	POST /verify    takes an AuthenticationResponseJSON, and calls Config.OnSignIn
//
// # What is checked
//
// The challenge, which is the random value that the passkey signs, must be unused,
// unexpired, issued for this mode and, for a browser, issued to that browser. The answer's
// type, origin, RP ID, flags, signature, user handle and counter must be right. Requests
// that a browser sends for another site are refused.
//
// Except as a second factor, the authenticator must verify its user by PIN or biometrics.
// If a device-bound key (one that cannot be synced) was enrolled without verification,
// whoever finds it could set a PIN. Such a key is therefore refused until it has verified
// its user as a second factor. A synced passkey that was enrolled without verification does
// sign in alone. That departs from WebAuthn, but a passkey that a password manager adds
// without a prompt would otherwise be useless.
//
// # What is not checked
//
// The package does not know whether an account is still active, so refuse inactive ones in
// [Config.Authorize]. It starts no session itself, and has no rate limit by default.
package signin
