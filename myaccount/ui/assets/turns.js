// A browser refuses a prompt or a signal while another is under way, so ours take turns.

import { PasskeyError } from "./error.js";

/** @type {Promise<unknown>} resolves when the last prompt or signal has ended, even in failure */
let lastTurn = Promise.resolve();

/** @type {AbortController | undefined} */
let yielding;

/**
 * @param {AbortController} unasked autofill or an upgrade, which may stay open for long, and so is aborted for a signal
 */
export function yieldToSignals(unasked) {
  yielding = unasked;
}

/**
 * Waits only for a moment, because some password managers never end an aborted request or a signal.
 * @param {Promise<unknown>} turn
 * @returns {Promise<unknown>} never rejects
 */
function briefly(turn) {
  return Promise.race([turn, new Promise((resolve) => setTimeout(resolve, 250))]).catch(() => {});
}

/**
 * @param {AbortSignal} signal
 * @param {number} timeout the milliseconds after which to give up, because an extension's prompt may never end
 * @param {() => Promise<Credential | null>} start
 * @param {(credential: any) => void} [onLate] gets a credential that comes after the request was given up
 * @returns {Promise<any>}
 */
export async function request(signal, timeout, start, onLate) {
  await briefly(lastTurn); // Safari fails a request that starts before an aborted one has ended
  signal.throwIfAborted();
  const started = start();
  const deadline = performance.now() + timeout; // a timer can be late, as after a sleep
  const givenUp = new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    if (timeout < Infinity) setTimeout(resolve, timeout);
  });
  const outcome = Promise.race([started, givenUp]);
  lastTurn = outcome.catch(() => {}).then(() => briefly(started));
  try {
    const credential = await outcome;
    if (!credential || performance.now() > deadline) throw new PasskeyError("cancelled", "The browser returned no credential in time.");
    return credential;
  } catch (error) {
    started.then(onLate).catch(() => {});
    throw error;
  }
}

/**
 * Tells the password manager to delete one passkey, for good. The signal that
 * lists a user's passkeys is not used: with a stale list, or after a switch of
 * accounts in another tab, it would delete passkeys that still work.
 * @param {string} rpId
 * @param {string} credentialId
 * @returns {Promise<void>} never rejects
 */
export function signalUnknown(rpId, credentialId) {
  return sendSignal("signalUnknownCredential", { rpId, credentialId });
}

/**
 * Tells the password manager a user's names. It deletes nothing.
 * @param {object} details
 */
export function signalDetails(details) {
  void sendSignal("signalCurrentUserDetails", details);
}

/**
 * @param {string} method of PublicKeyCredential, which a browser without the Signal API lacks
 * @param {object} options
 * @returns {Promise<void>} never rejects
 */
async function sendSignal(method, options) {
  const api = /** @type {any} */ (globalThis.PublicKeyCredential);
  if (!api?.[method]) return;
  yielding?.abort();
  await (lastTurn = lastTurn.then(() => briefly(api[method](options))).catch(() => {}));
}
