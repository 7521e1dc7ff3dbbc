// Package myaccount lets the users of an existing web app add, list and remove
// passkeys, through the HTTP API that Okta calls MyAccount WebAuthn.
//
// The app says who is signed in ([Users]) and where things are kept (the store
// package), and mounts the [Handler] that [New] returns. The signin package then
// signs users in with those passkeys, and the ui package is a front end for both.
// The module's root package wires all of them in one call.
//
// The handler never joins a transaction of yours. Mount it outside any middleware that opens
// one, and let each hook commit its writes before it returns.
//
// # Routes
//
// Under [Config.Prefix], with "Accept: application/json; okta-version=1.0.0":
//
//	GET    /               list the user's enrollments
//	POST   /registration   start: get options for navigator.credentials.create
//	POST   /               create: send the browser's answer
//	GET    /{id}           retrieve
//	DELETE /{id}           delete
//	PATCH  /{id}           rename, with Config.AllowRename
//
// # What is checked
//
// A create must answer an unused, unexpired challenge, which is the random value that start
// issued to the same user. The answer's type, origin, RP ID and flags, the public key and
// the attestation's signature must be right, and the credential must be new. Writes that a
// browser sends for another site are refused.
//
// # What is not checked
//
// Without an [AttestationPolicy], nothing proves what kind of authenticator made a passkey,
// so its name and its model id (the AAGUID) are only what the client claims. Whoever holds
// a user's session can add a passkey to the account, so set [Config.MaxAuthAge], and use
// [Config.OnEvent] to tell the user of each new passkey.
//
// This module is not affiliated with Okta, and has not been tested against a live
// Okta org.
package myaccount
