package main

// public has the modules that a page can import by URL, besides passkeys.js and the languages,
// each with its exports. A release served them all, so none may be taken out.
//
// The bundle hands a module's exports over by position, because their names would add to every
// page's download. Add a name only at the end, since a page may hold files of two versions.
var public = map[string]string{
	"client":     "PasskeyClient, PasskeyError, describeError",
	"confirm":    "PasskeyConfirm",
	"connection": "Connection, sameRequests",
	"csrf":       "lendToken, tokenHeader",
	"dom":        "arrange, formOf, h, holds, rootsAround, webAddress, withWayBack",
	"element":    "PasskeyElement, h, keyIcon",
	"error":      "PasskeyError, atConfirm, atSignUp, fromBrowser, fromServer, isRefusal",
	"fields":     "encodeFields, isPassword, watchPasswords",
	"icons":      "icon, keyIcon",
	"invitation": "help, invitation",
	"kinds":      "badgeOf, genericNames, symbolOf",
	"language":   "Language",
	"list":       "PasskeyList",
	"manager":    "PasskeyManager",
	"messages":   "MessageArea",
	"prompt":     "PasskeyPrompt",
	"properties": "PasskeyProperties",
	"signin":     "PasskeySignIn",
	"signup":     "PasskeySignUp",
	"strings":    "broader, strings, tones",
	"styles":     "adoptStyles",
	"webauthn":   "Prompt, ceremony, create, follow, get, isSupported, signalUnknown, toEnrollment, withPrompt",
	"withdrawal": "settle",
}
