// The browser's side of a ceremony: JSON in, JSON out, one request at a time.
//
// Credentials are serialized by hand, because the objects that some password
// managers return throw from toJSON() and getPublicKey().

import { PasskeyError, atCreate, atPrompt, fromBrowser } from "./error.js";
import { request, yieldToSignals } from "./turns.js";

export { signalUnknown } from "./turns.js";

/**
 * What a page can ask of any ceremony.
 * @typedef {object} CeremonyOptions
 * @property {AbortSignal} [signal] has no effect once the prompt is over
 * @property {() => void} [onPick] called when the prompt is over, before the server is asked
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
  /** @type {Prompt | undefined} */
  let prompt;
  return ceremony(options?.signal, async (signal) => {
    prompt = new Prompt(signal, options ?? {});
    const outcome = await steps(prompt);
    prompt.handOverResults();
    return outcome;
  }).catch((error) => {
    // After the prompt, an abort stops nothing, and the server may have acted.
    throw error.reason === "aborted" && prompt?.over ? fromBrowser(error.cause) : error;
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

  /** @returns {boolean} whether the browser has given a credential */
  get over() {
    return Boolean(this.#credential);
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
    const turn = follow(this.signal);
    if (mediation === "conditional") yieldToSignals(turn);
    const settings = { publicKey, signal: turn.signal, mediation };
    this.#credential = await request(turn.signal, options.timeout, () => navigator.credentials.create(settings), (late) => withdraw?.(encode(late.rawId)))
      .catch((error) => Promise.reject(atCreate(atPrompt(error, "create"))));
    this.#asked.onPick?.();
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
    this.#asked.onPick?.();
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
   * @returns {Promise<{id: string} | null>} null once four fifths of the challenge's life are over, or a signal needs the browser
   */
  async offer(options) {
    const offer = follow(this.signal);
    yieldToSignals(offer);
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
