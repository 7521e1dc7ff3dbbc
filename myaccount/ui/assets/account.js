// Which account a list of passkeys belongs to. That is kept with each list and not in the
// client, because a page may use one client across sign-ins.

import { signalDetails } from "./turns.js";

/** @typedef {import("./client.js").Passkey} Passkey */

/**
 * @typedef {object} Listing
 * @property {string | undefined} account the server's tag for the account, if it sent one
 * @property {boolean} signals whether the client may use the Signal API
 */

/** @type {WeakMap<Passkey[], Listing>} by the array that list returned; a page's own client may have no entry */
export const listings = new WeakMap();

/** @type {Map<string, string>} by user handle, the details that this page sent last */
const sent = new Map();

/**
 * Has the password manager show the user's current name and address beside their passkeys.
 * @param {Passkey[]} passkeys as list returned them
 */
export function signalNames(passkeys) {
  if (!listings.get(passkeys)?.signals) return;
  for (const { account, details: { rpId } } of passkeys) {
    if (!account?.userId) continue;
    if (sent.get(account.userId) !== JSON.stringify(account)) signalDetails({ rpId, ...account });
    sent.set(account.userId, JSON.stringify(account));
  }
}
