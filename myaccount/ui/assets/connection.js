// How the client talks to the routes: headers, a time limit, and what counts as an answer.

import { tokenHeader } from "./csrf.js";
import { PasskeyError, adviseOnOrigin, fromServer } from "./error.js";
import { forFront, lackedSlash } from "./slash.js";
import { referrerPolicy } from "./token.js";
import { follow } from "./webauthn.js";

/** @typedef {() => Record<string, string> | Promise<Record<string, string>>} ExtraHeaders */

const TIMEOUT_MS = 30_000;

/** @type {WeakMap<object, () => Promise<string>>} for each client, a function that gives its settings and headers as text */
const fingerprints = new WeakMap();

/**
 * @param {object} one a client
 * @param {object} other
 * @returns {Promise<boolean>} whether they would send the same requests now; it never rejects
 */
export async function sameRequests(one, other) {
  const [a, b] = await Promise.all([one, other].map((client) => fingerprints.get(client)?.().catch(() => undefined)));
  return a !== undefined && a === b;
}

export class Connection {
  #client;
  #headers;

  /**
   * @param {object} client whose CSRF token to send
   * @param {ExtraHeaders} headers
   * @param {object} settings the rest of the client's options
   */
  constructor(client, headers, settings) {
    fingerprints.set(client, async () => JSON.stringify([settings, await headers()]));
    this.#client = client;
    this.#headers = headers;
  }

  /**
   * Sends a request. Only the API's own answer counts as success, and an app's sign-in page does not.
   * @param {string} url
   * @param {RequestInit} init
   * @param {(body: any, headers: Headers) => void} [onAnswer]
   * @returns {Promise<any>}
   */
  async json(url, init, onAnswer) {
    const address = addressOf(url);
    const { response, body, text } = await this.#send(address, { ...init, redirect: "manual" });
    if (isRedirect(response)) {
      const redirects = async (/** @type {string} */ other) => isRedirect((await this.#send(other, { ...init, method: "HEAD", body: null, redirect: "manual" })).response);
      if (!isElsewhere(url) && (await lackedSlash(address, redirects))) return this.json(url, init, onAnswer);
      throw new PasskeyError("signedOut", "The server answered with a redirect.");
    }
    const answered = init.method === "DELETE" ? response.status === 204 : response.status === 200 && body;
    if (!answered) throw fromServer(response, body, text);
    onAnswer?.(body, response.headers);
    return body;
  }

  /**
   * Posts to a verify route, whose answer the app may write itself.
   * @param {string} prefix
   * @param {object} credential
   * @param {() => void} forget called if the server says that the passkey is of no use
   * @param {RequestInit} [init]
   * @returns {Promise<any>} the answer's JSON; {redirectedTo} if the app redirected; otherwise null
   */
  async verify(prefix, credential, forget, init) {
    const { response, body, text } = await this.#send(addressOf(`${prefix}/verify`), { ...init, method: "POST", body: JSON.stringify(credential) });
    // A redirect may be the app's welcome or its refusal, so it is passed on as it is.
    if (response.redirected) return { redirectedTo: response.url };
    if (response.ok) return body;
    if (response.headers.has("Passkey-Forget")) forget();
    throw fromServer(response, body, text);
  }

  /**
   * @param {string} url
   * @param {RequestInit} init
   * @returns {Promise<{response: Response, body: any, text: string}>}
   */
  async #send(url, init) {
    const headers = tokenHeader(this.#client);
    // The mode "same-origin" stops a redirect from taking the page's CSRF token to another origin.
    const mode = [...headers.keys()].length > 0 && !isElsewhere(url) ? "same-origin" : "cors";
    const request = follow(init.signal ?? undefined);
    const timer = setTimeout(() => request.abort(), TIMEOUT_MS);
    try {
      const own = { Accept: "application/json; okta-version=1.0.0", "Content-Type": "application/json", ...(await this.#headers()) };
      new Headers(own).forEach((value, name) => headers.set(name, value));
      if (init.body instanceof URLSearchParams) headers.set("Content-Type", "application/x-www-form-urlencoded");
      const response = await fetch(url, { referrerPolicy: referrerPolicy(), ...init, headers, mode, credentials: "include", signal: request.signal });
      const text = await response.text().catch(() => "");
      return { response, body: parse(text), text };
    } catch (error) {
      // Browsers report a refusal by CORS as a lost connection, so the reason cannot tell them apart.
      if (isElsewhere(url) && !request.signal.aborted) adviseOnOrigin(`${url} cannot be reached, or does not allow this origin.`);
      throw new PasskeyError("network", `The request to ${url} got no answer.`, error);
    } finally {
      clearTimeout(timer);
    }
  }
}

/** @type {(response: Response) => boolean} */
const isRedirect = (response) => response.type === "opaqueredirect";

/** @type {(url: string) => string} */
const addressOf = (url) => (isElsewhere(url) ? url : forFront(url));

/**
 * @param {string} url
 * @returns {boolean} whether it is on another origin
 */
function isElsewhere(url) {
  try {
    return new URL(url, document.baseURI).origin !== location.origin;
  } catch {
    return false; // fetch reports that it is no URL
  }
}

/**
 * @param {string} text
 * @returns {any} null if it is not JSON
 */
function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
