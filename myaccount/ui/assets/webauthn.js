// The browser's side of a ceremony: JSON in, JSON out, one request at a time.
//
// Credentials are serialized by hand, because the objects that some password
// managers return throw from toJSON() and getPublicKey().

import { PasskeyError, atCreate, atPrompt, fromBrowser } from "./error.js";

/**
 * What a page can ask of any ceremony.
 * @typedef {object} CeremonyOptions
 * @property {AbortSignal} [signal]
 * @property {AuthenticationExtensionsClientInputs} [extensions] as navigator.credentials takes them
 * @property {string[]} [hints] such as "security-key"
 * @property {(results: AuthenticationExtensionsClientOutputs, credentialId: string) => void} [onExtensionResults]
 *   called once the server has accepted the passkey. Results can be secrets, so only this function gets them.
 */

/** @returns {boolean} whether this page can use passkeys at all */
export function isSupported() {
  return Boolean(globalThis.PublicKeyCredential && navigator.credentials);
}

/** @type {AbortController | undefined} */
let running;

/** @type {Promise<unknown>} resolves when the browser's last request has ended, even in failure */
let lastRequest = Promise.resolve();

/**
 * Runs a ceremony, and aborts the one before it: browsers allow one at a time.
 * @template T
 * @param {AbortSignal | undefined} signal
 * @param {(signal: AbortSignal) => Promise<T>} steps
 * @returns {Promise<T>}
 */
export async function ceremony(signal, steps) {
  if (!isSupported()) throw new PasskeyError("unsupported", "WebAuthn is not available. It needs HTTPS or localhost.");
  running?.abort();
  const controller = (running = follow(signal));
  try {
    return await steps(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? new PasskeyError("aborted", "The ceremony was aborted.", error) : fromBrowser(error);
  } finally {
    controller.abort();
  }
}

/**
 * Runs a ceremony with the page's options.
 * @template T
 * @param {CeremonyOptions | undefined} options
 * @param {(prompt: Prompt) => Promise<T>} steps
 * @returns {Promise<T>}
 */
export function withPrompt(options, steps) {
  return ceremony(options?.signal, async (signal) => {
    const prompt = new Prompt(signal, options ?? {});
    const outcome = await steps(prompt);
    prompt.handOverResults();
    return outcome;
  });
}

/**
 * @param {any} options a PublicKeyCredentialCreationOptionsJSON
 * @param {AbortSignal} signal
 * @param {CredentialMediationRequirement} [mediation]
 * @returns {Promise<Record<string, string>>} the create route's body
 */
export async function create(options, signal, mediation) {
  return toEnrollment(await new Prompt(signal, {}).create(options, mediation));
}

/**
 * @param {any} options a PublicKeyCredentialRequestOptionsJSON
 * @param {AbortSignal} signal
 * @param {CredentialMediationRequirement} [mediation]
 * @returns {Promise<{id: string}>} an AuthenticationResponseJSON
 */
export function get(options, signal, mediation) {
  return new Prompt(signal, {}).get(options, mediation);
}

/**
 * @param {any} credential a RegistrationResponseJSON
 * @returns {Record<string, string>} the create route's body
 */
export function toEnrollment({ response }) {
  return { attestation: response.attestationObject, clientData: response.clientDataJSON, transports: JSON.stringify(response.transports) };
}

/**
 * @param {AbortSignal | undefined} signal
 * @returns {AbortController} a new controller, which is also aborted when signal is
 */
export function follow(signal) {
  const controller = new AbortController();
  if (signal?.aborted) controller.abort();
  signal?.addEventListener("abort", () => controller.abort(), { signal: controller.signal });
  return controller;
}

/**
 * @param {AbortSignal} signal
 * @param {number} timeout the milliseconds after which to give up, because an extension's prompt may never end
 * @param {() => Promise<Credential | null>} start
 * @param {(credential: any) => void} [onLate] gets a credential that comes after the request was given up
 * @returns {Promise<any>}
 */
async function request(signal, timeout, start, onLate) {
  // Safari fails a request that starts before an aborted one has ended. The wait is
  // short, because some password managers never end an aborted request.
  await Promise.race([lastRequest, new Promise((resolve) => setTimeout(resolve, 250))]);
  signal.throwIfAborted();
  const started = start();
  lastRequest = started.catch(() => {});
  const deadline = performance.now() + timeout; // a timer can be late, as after a sleep
  const givenUp = new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    if (timeout < Infinity) setTimeout(resolve, timeout);
  });
  try {
    const credential = await Promise.race([started, givenUp]);
    if (!credential || performance.now() > deadline) throw new PasskeyError("cancelled", "The browser returned no credential in time.");
    return credential;
  } catch (error) {
    started.then(onLate).catch(() => {});
    throw error;
  }
}

/** One ceremony's requests to the browser. Each returns JSON that can be posted to the server. */
export class Prompt {
  #asked;
  /** @type {any} the last credential that the browser gave */
  #credential;

  /**
   * @param {AbortSignal} signal
   * @param {CeremonyOptions} asked
   */
  constructor(signal, asked) {
    this.signal = signal;
    this.#asked = asked;
  }

  /**
   * @param {any} options a PublicKeyCredentialCreationOptionsJSON
   * @param {CredentialMediationRequirement} [mediation]
   * @param {(credentialId: string) => void} [withdraw] gets a passkey that was made too late to be posted
   * @returns {Promise<any>} a RegistrationResponseJSON
   */
  async create(options, mediation, withdraw) {
    const publicKey = {
      ...this.#publicKey(options),
      user: { ...options.user, id: decode(options.user.id) },
      excludeCredentials: options.excludeCredentials.map(decodeDescriptor),
    };
    publicKey.extensions = { ...publicKey.extensions, credProps: true }; // without it, Firefox on Android may save no passkey
    const settings = { publicKey, signal: this.signal, mediation };
    this.#credential = await request(this.signal, options.timeout, () => navigator.credentials.create(settings), (late) => withdraw?.(encode(late.rawId)))
      .catch((error) => Promise.reject(atCreate(atPrompt(error, "create"))));
    const { rawId, response } = this.#credential;
    const rk = optional(() => this.#results().credProps?.rk); // only rk is posted, because other results can be secrets
    return toJSON(rawId, typeof rk === "boolean" ? { credProps: { rk } } : {}, {
      attestationObject: encode(response.attestationObject),
      clientDataJSON: encode(response.clientDataJSON),
      transports: optional(() => [...response.getTransports()]) ?? [],
    });
  }

  /**
   * @param {any} options a PublicKeyCredentialRequestOptionsJSON
   * @param {CredentialMediationRequirement} [mediation]
   * @param {AbortSignal} [signal]
   * @returns {Promise<{id: string}>} an AuthenticationResponseJSON
   */
  async get(options, mediation, signal = this.signal) {
    const publicKey = { ...this.#publicKey(options), allowCredentials: options.allowCredentials.map(decodeDescriptor) };
    const timeout = mediation === "conditional" ? Infinity : options.timeout; // offer() keeps autofill's time
    this.#credential = await request(signal, timeout, () => navigator.credentials.get({ publicKey, signal, mediation }))
      .catch((error) => Promise.reject(atPrompt(error, "get")));
    const { rawId, response } = this.#credential;
    return toJSON(rawId, {}, {
      clientDataJSON: encode(response.clientDataJSON),
      authenticatorData: encode(response.authenticatorData),
      signature: encode(response.signature),
      userHandle: response.userHandle ? encode(response.userHandle) : undefined,
    });
  }

  /**
   * Waits for the user to pick a passkey from the autofill menu.
   * @param {any} options as for get
   * @returns {Promise<{id: string} | null>} null once four fifths of the challenge's life are over
   */
  async offer(options) {
    const offer = follow(this.signal);
    // The clock is polled, because a timer stops counting while a laptop sleeps.
    const staleAt = Date.now() + options.timeout * 0.8;
    const watch = setInterval(() => Date.now() >= staleAt && offer.abort(), Math.min(options.timeout / 20, 2000));
    try {
      return await this.get(options, "conditional", offer.signal);
    } catch (error) {
      if (offer.signal.aborted && !this.signal.aborted) return null;
      throw error;
    } finally {
      clearInterval(watch);
    }
  }

  /** Calls the page's onExtensionResults. If that function throws, the ceremony still succeeds. */
  handOverResults() {
    try {
      if (this.#credential) this.#asked.onExtensionResults?.(this.#results(), encode(this.#credential.rawId));
    } catch (error) {
      reportError(error);
    }
  }

  /**
   * @param {any} options as the server sent them
   * @returns {any} the options for the browser, with the page's hints, and its extensions beside the server's
   */
  #publicKey(options) {
    const { extensions, hints } = this.#asked;
    return { ...options, challenge: decode(options.challenge), ...(extensions && { extensions: { ...options.extensions, ...extensions } }), ...(hints && { hints }) };
  }

  /** @returns {AuthenticationExtensionsClientOutputs} */
  #results() {
    return optional(() => this.#credential.getClientExtensionResults()) ?? {};
  }
}

/**
 * @param {ArrayBuffer} rawId
 * @param {object} clientExtensionResults
 * @param {object} response
 * @returns {{id: string} & Record<string, unknown>}
 */
function toJSON(rawId, clientExtensionResults, response) {
  return { id: encode(rawId), rawId: encode(rawId), type: "public-key", clientExtensionResults, response };
}

/**
 * Tells the password manager to delete one passkey, for good. The signal that
 * lists a user's passkeys is not used: with a stale list, or after a switch of
 * accounts in another tab, it would delete passkeys that still work.
 * @param {string} rpId
 * @param {string} credentialId
 * @returns {Promise<void>} never rejects
 */
export async function signalUnknown(rpId, credentialId) {
  try {
    await /** @type {any} */ (PublicKeyCredential).signalUnknownCredential({ rpId, credentialId });
  } catch {
    // This browser has no Signal API. The user can delete the passkey by hand.
  }
}

/**
 * Tells the password manager a user's names. It deletes nothing.
 * @param {object} details
 */
export function signalDetails(details) {
  // A browser refuses a prompt while a signal is under way, so the next prompt waits for this signal.
  lastRequest = lastRequest.then(() => /** @type {any} */ (PublicKeyCredential).signalCurrentUserDetails(details)).catch(() => {});
}

/**
 * @template T
 * @param {() => T} read
 * @returns {T | undefined} undefined if read throws, as the methods and objects of some password managers do
 */
function optional(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/**
 * @param {{id: string}} descriptor
 * @returns {{id: Uint8Array}}
 */
function decodeDescriptor(descriptor) {
  return { ...descriptor, id: decode(descriptor.id) };
}

/**
 * @param {string} text base64url
 * @returns {Uint8Array}
 */
function decode(text) {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
}

/**
 * @param {ArrayBuffer} buffer
 * @returns {string} base64url
 */
function encode(buffer) {
  const binary = Array.from(new Uint8Array(buffer), (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
