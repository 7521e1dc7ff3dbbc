// What becomes of a new passkey whose enrollment fails. It is taken off the device
// only when it is certain that the server does not have it, and never will.

import { isRefusal } from "./error.js";

/** @typedef {import("./client.js").Passkey} Passkey */

/** The longest that the server waits for its store to commit a passkey. */
const SETTLE_MS = 10_000;

/**
 * @param {unknown} error why the create route failed
 * @param {object} attempt
 * @param {() => Promise<Passkey | undefined>} attempt.find looks for the passkey in the account, and rejects if it cannot tell
 * @param {() => void} attempt.withdraw
 * @returns {Promise<Passkey | undefined>} the passkey, if it was stored after all
 */
export async function settle(error, { find, withdraw }) {
  // With no clear refusal, the passkey may be stored, now or later.
  if (!isRefusal(error) || error.reason === "alreadyEnrolled") return find().catch(() => undefined);
  const failedACheck = error.cause.errorCode === "E0000001" && error.reason !== "otherAccount";
  if (failedACheck) return void withdraw();

  // A browser or a proxy that loses an answer may send the request again. The refusal may then
  // be the copy's, while the first request has stored the passkey or is about to.
  try {
    const stored = await find();
    if (stored) return stored;
    setTimeout(() => find().then((late) => late ?? withdraw(), () => {}), SETTLE_MS);
  } catch {
    // The account cannot be read, as after a sign-out, so the passkey may be in it.
  }
  return undefined;
}
