// Every word that the elements show, in English. To replace some, put those keys in the page's
// "passkey-strings" block or in an element's `strings` property. {name} and {date} are filled in as text.

export const strings = Object.freeze({
  // The invitation, and the help
  invite: "Sign in faster with a passkey",
  help: "About passkeys",
  helpWhat: "A passkey is a digital key that you unlock with your fingerprint, face or screen lock. It can work on your other devices too.",
  helpWhy: "There is no password to remember, and none for a fake site to steal.",
  helpWhere: "It is kept in your password manager, on your device or on a security key. This site never sees your fingerprint or face.",

  // Where a passkey is kept, if its make is unknown
  kindManager: "Password manager",
  kindDevice: "Your device",
  kindPhone: "Phone or tablet",
  kindSecurityKey: "Security key",
  kindSmartCard: "Smart card",
  kindOther: "Passkey",

  // <passkey-manager>
  listLabel: "Your passkeys",
  loading: "Loading your passkeys…",
  empty: "You have no passkeys yet.",
  add: "Add a passkey",
  retry: "Try again",
  synced: "Synced",
  notBackedUp: "Not synced yet",
  deviceBound: "On one device only",
  keyBound: "On this key only",
  secondFactorNote: "Works only as a second step, after your password.",
  created: "Added {date}",
  lastUsed: "Last used {date}",
  neverUsed: "Never used",
  rename: "Rename",
  renameLabel: "Rename {name}",
  nameField: "Name",
  save: "Save",
  cancel: "Cancel",
  remove: "Remove",
  removeLabel: "Remove {name}",
  removeQuestion: "Remove this passkey? It will no longer sign you in.",
  removeConfirm: "Remove passkey",
  saving: "Saving…",
  added: "Passkey added.",
  addedTwin: "Passkey added. Give it a name, so that you can tell it from the others.",
  renamed: "Passkey renamed.",
  removed: "Passkey removed.",
  removedHeld: "Passkey removed. The device or password manager may still hold it, and it can be deleted there.",
  confirm: "Confirm with a passkey",
  or: "or",
  confirmedAdd: "You have confirmed that it is you. Now add your passkey.",

  // <passkey-prompt>
  notNow: "Not now",
  addedNext: "You can use it the next time you sign in.",
  addedByName: "To sign in with it, enter your username or email address first.",
  addedSecondStep: "It cannot sign you in by itself. It works only if this site asks for it as a second step.",
  done: "Done",

  // <passkey-signin>
  signIn: "Sign in with a passkey",
  secondFactor: "Use your passkey or security key",
  verifying: "Signing you in…",
  signedIn: "You are signed in.",
  noPasskey: "No passkey was used. If you have none yet, sign in another way and then add one.",
  signInUnsupported: "This browser cannot use passkeys. Sign in another way, or try a newer browser.",
  otherWay: "Sign in another way",

  // <passkey-signup>
  signUp: "Sign up with a passkey",
  signUpHint: "No password: use your fingerprint, face or screen lock.",
  linkButton: "Create a passkey",
  linkDone: "Your new passkey is ready, and you are signed in.",
  linkAccount: "This link signs you in as {name}.",
  linkReplaces: "Any other passkeys for this account will stop working.",
  linkFinish: "Finish setting up",
  linkUnfinished: "Finish setting up now, because an old passkey on this device may no longer work.",
  linkMayBeDone: "This link no longer works, but your new passkey may be saved. Sign in with it, or ask for a new link.",

  // <passkey-confirm>
  confirmHint: "You will be asked to confirm with your passkey.",
  confirmed: "You have confirmed that it is you.",

  // More than one element
  waiting: "Follow your browser’s prompt…",
  sending: "Waiting for the server…",
  signInAgain: "Sign in again",
  signOutAndIn: "Sign out, sign in again, and then try once more.",
  insecure: "This site needs HTTPS for passkeys. Use its https:// address, or let the site’s owner know.",

  // In place of the keys without "Alone", on a page with no signin-url and no password field
  noPasskeyAlone: "No passkey was used. Try again, or use a device that has yours.",
  signInUnsupportedAlone: "This browser cannot use passkeys. Try a newer browser.",
  secondFactorOnlyAlone: "This key was added without a PIN, so it works only as a second step. Use another passkey.",
  staleCounterAlone: "This passkey may have been copied, so it was refused. Use another passkey.",
  unknownPasskeyAlone: "That passkey is not on any account here. Use another passkey.",

  // The reasons of a PasskeyError
  aborted: "",
  accountReset: "This account’s passkeys were reset in the meantime. Try again.",
  alreadyEnrolled: "This device already has a passkey for your account.",
  applicant: "That account cannot be created.",
  badLink: "This link has been used, has expired or is incomplete. Ask for a new one.",
  blocked: "This page may be out of date. Reload it and try again.",
  cancelled: "That was cancelled or took too long. You can try again.",
  cannotConfirm: "To go on, confirm that it is you.",
  expired: "That took too long, or cookies are blocked. Try again.",
  failed: "Something went wrong. Try again.",
  gone: "That passkey is no longer on your account.",
  hasPasskey: "This account already has a passkey. Sign in with it.",
  lastPasskey: "This is the last passkey that can sign you in. Add another before you remove it.",
  limit: "You have as many passkeys as an account can hold. Remove one first.",
  longName: "That name or address is too long.",
  needsPin: "This site needs a passkey behind a fingerprint, face or PIN. Set up a PIN or screen lock, or use another device or security key.",
  network: "The server could not be reached. Check your connection and try again.",
  nickname: "Use a name of at most 128 characters, on one line.",
  notAllowed: "Your account is not allowed to do that.",
  notRead: "Your device or password manager could not use the passkey. Unlock it and try again, or use another.",
  notSaved: "Your device or password manager could not save the passkey. Unlock it and try again, or use another.",
  otherAccount: "You are now signed in to a different account. Check that it is the right one before you go on.",
  otherPrompt: "Another passkey prompt is still open. Close it, or reload this page.",
  policy: "This kind of passkey is not accepted here. Use a security key or device that your organization has approved.",
  rateLimited: "Too many attempts. Wait a minute and try again.",
  rejected: "That passkey could not be verified. Try again, or use another.",
  secondFactorOnly: "This key was added without a PIN, so it works only as a second step. Sign in another way first.",
  signedOut: "Your session has ended.",
  staleCounter: "This passkey may have been copied, so it was refused. Sign in another way, remove it, and add it again.",
  stepUp: "To change your passkeys, confirm that it is you.",
  turnedOff: "This site has turned passkeys off. Let the site’s owner know.",
  unknownPasskey: "That passkey is not on any account here. Sign in another way.",
  unsuitable: "This device cannot keep a passkey behind a fingerprint, face or PIN. Use another device or security key.",
  unsupported: "This browser cannot use passkeys. Try a current version of Chrome, Edge, Firefox or Safari.",
  wrongOrigin: "Passkeys do not work at this web address. Let the site’s owner know.",
});

/** @typedef {keyof typeof strings} StringKey */
/**
 * These keys are optional, so that a page's translation of an earlier release still compiles.
 * @typedef {"accountReset" | "addedByName" | "addedSecondStep" | "addedTwin" | "badLink" | "confirmHint" | "insecure" | "needsPin"
 *   | "notRead" | "notSaved" | "or" | "otherAccount" | "otherPrompt" | "removedHeld" | "sending"
 *   | "turnedOff" | "wrongOrigin" | Extract<StringKey, `link${string}` | `${string}Alone`>} OptionalKey
 * @typedef {Record<Exclude<StringKey, OptionalKey>, string> & Partial<Record<OptionalKey, string>>} Strings
 */

/**
 * A page that replaces the words of a general key, on the right, also replaces those of its special case, on the left.
 * @type {Partial<Record<StringKey, StringKey>>}
 */
export const broader = {
  accountReset: "failed", addedByName: "addedNext", addedSecondStep: "secondFactorNote", addedTwin: "added", keyBound: "deviceBound",
  needsPin: "rejected", noPasskey: "cancelled", notBackedUp: "deviceBound", notRead: "failed", notSaved: "failed", otherPrompt: "failed",
  removedHeld: "removed", sending: "saving", signInUnsupported: "unsupported", wrongOrigin: "rejected",
};

/** @type {Partial<Record<StringKey, import("./messages.js").Tone>>} each message's tone; a reason that has none is shown as a problem */
export const tones = {
  loading: "progress", saving: "progress", sending: "progress", verifying: "progress", waiting: "progress",
  added: "success", addedTwin: "success", alreadyEnrolled: "success", confirmed: "success", linkDone: "success",
  removed: "success", removedHeld: "success", renamed: "success", signedIn: "success",
  cancelled: "notice", cannotConfirm: "notice", gone: "notice", hasPasskey: "notice", otherAccount: "notice", stepUp: "notice",
};
