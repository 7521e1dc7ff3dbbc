// Package signup gives a passkey to someone who is not signed in, and signs them in with
// the same prompt. A [Handler] does that for a new account. [Links] does it for an account
// that exists, through an invitation or a recovery.
//
// # Routes
//
// Under [Config.Prefix] and [LinksConfig.Prefix], with no version header:
//
//	POST /options   answers with a PublicKeyCredentialCreationOptionsJSON
//	POST /verify    takes a RegistrationResponseJSON
//
// Sign-up's options route calls [Config.Applicant]. Its verify route checks the passkey,
// and only then calls [Config.CreateUser], stores the passkey, raises
// myaccount.EventEnrolled and calls [Config.OnSignIn], in that order.
//
// A link's options route takes the form field "token", and changes nothing. Its verify
// route checks and stores the passkey. For a recovery it then removes the other passkeys
// and calls [LinksConfig.EndSessions]. Last, it uses the link up and signs the user in. If
// an earlier step fails, the same link can be tried again. A ceremony that began before its
// link expired may finish, because its prompt may have replaced a passkey on the device.
//
// # What is checked
//
// The new passkey must pass every check of the myaccount handler, including its Authorize
// and its attestation policy, and must be able to sign in alone. The challenge must be
// unused, unexpired, issued by the same handler and, for a browser, issued to that browser.
// Except in a recovery, the user must have no other passkey.
//
// # What is not checked
//
// The package does not know who the person is. Whoever passes Applicant and CreateUser, or
// holds a link's token, gets the account.
package signup
