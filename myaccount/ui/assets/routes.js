// Where a client's routes are, and the requests that it sends to them.

import { basePath } from "./base.js";
import { Connection } from "./connection.js";
import { signalUnknown } from "./turns.js";

export const DETAILS = "?expand=details";

/** @type {(url: string) => string} empty for a path */
const originOf = (url) => /^(https?:)?\/\/[^/]+/i.exec(url)?.[0] ?? "";

export class Routes {
  #connection;

  /**
   * @param {object} client
   * @param {import("./client.js").ClientOptions} options
   */
  constructor(client, {
    accountUrl = `${basePath}/idp/myaccount/webauthn`,
    signInUrl = `${basePath}/passkeys/signin`,
    confirmUrl = `${originOf(accountUrl) || originOf(signInUrl)}${basePath}/passkeys/confirm`,
    signUpUrl = `${originOf(signInUrl) || originOf(accountUrl)}${basePath}/passkeys/signup`,
    linkUrl = `${originOf(signUpUrl)}${basePath}/passkeys/link`,
    headers = () => ({}),
    signals = true,
  }) {
    const [account, signIn, confirm, signUp, link] = [accountUrl, signInUrl, confirmUrl, signUpUrl, linkUrl].map((url) => url.replace(/\/$/, ""));
    this.urls = { account, signIn, confirm, signUp, link };
    this.signals = signals;
    this.#connection = new Connection(client, headers, { ...this.urls, signals });
  }

  /**
   * @param {(body: any, headers: Headers) => void} onAnswer
   * @returns {Promise<any>}
   */
  list(onAnswer) {
    return this.#connection.json(this.#accountUrl(`/${DETAILS}&expand=account`), { method: "GET" }, onAnswer);
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {string | undefined} account the server refuses the request if another account is signed in
   * @param {object} [body]
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>}
   */
  account(method, path, account, body, signal) {
    const query = account ? `${path.includes("?") ? "&" : "?"}passkeyAccount=${encodeURIComponent(account)}` : "";
    return this.#connection.json(this.#accountUrl(path + query), { method, body: JSON.stringify(body), signal });
  }

  /**
   * @param {string} prefix
   * @param {AbortSignal} [signal]
   * @param {RequestInit} [init]
   * @returns {Promise<any>}
   */
  options(prefix, signal, init) {
    return this.#connection.json(`${prefix}/options`, { ...init, method: "POST", signal });
  }

  /**
   * @param {string} prefix
   * @param {string} rpId
   * @param {{id: string}} credential
   * @param {RequestInit} [init]
   * @returns {Promise<any>}
   */
  verify(prefix, rpId, credential, init) {
    return this.#connection.verify(prefix, credential, () => this.forget(rpId, credential.id), init);
  }

  /**
   * Asks the password manager to delete a passkey, and does not wait, because it may never answer.
   * @param {string} rpId
   * @param {string} credentialId
   */
  forget(rpId, credentialId) {
    if (this.signals) void signalUnknown(rpId, credentialId);
  }

  /**
   * @param {string} path
   * @returns {string}
   */
  #accountUrl(path) {
    // The list's URL is the prefix with no slash after it, unless the prefix is the site's root.
    return this.urls.account + (this.urls.account ? path.replace("/?", "?") : path);
  }
}
