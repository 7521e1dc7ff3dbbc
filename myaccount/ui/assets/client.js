// A client for the myaccount, signin, signup and link routes. Every method rejects
// with a PasskeyError.

import { listings } from "./account.js";
import { basePath } from "./base.js";
import { Connection } from "./connection.js";
import { PasskeyError, atConfirm, atSignUp } from "./error.js";
import { encodeFields } from "./fields.js";
import { referrerPolicy } from "./token.js";
import * as webauthn from "./webauthn.js";
import { settle } from "./withdrawal.js";

export { PasskeyError };

/**
 * An enrollment, with its details.
 * @typedef {object} Passkey
 * @property {string} id
 * @property {string} name the make and model
 * @property {string} [nickname]
 * @property {string} credentialId
 * @property {string} created
 * @property {PasskeyDetails} details
 * @property {{mustKeep: boolean, userId?: string, name?: string, displayName?: string}} [account] only in a list
 * @property {{self: {hints: {allow: string[]}}}} _links
 */

/**
 * @typedef {object} PasskeyDetails
 * @property {string} rpId
 * @property {string} aaguid the authenticator's model, in lower case with dashes
 * @property {string[]} transports
 * @property {boolean} synced whether it can be backed up
 * @property {boolean} backedUp whether it has been
 * @property {boolean} secondFactorOnly
 * @property {boolean} [discoverable]
 * @property {boolean} attested
 * @property {string | null} lastUsed
 */

/**
 * Each default path starts with the BasePath of the handler that served this file.
 * @typedef {object} ClientOptions
 * @property {string} [accountUrl] the myaccount handler; default "/idp/myaccount/webauthn"
 * @property {string} [signInUrl] the signin handler; default "/passkeys/signin"
 * @property {string} [confirmUrl] default "/passkeys/confirm", on the origin of accountUrl or signInUrl
 * @property {string} [signUpUrl] default "/passkeys/signup", on the origin of signInUrl or accountUrl
 * @property {string} [linkUrl] default "/passkeys/link", on the origin of signUpUrl
 * @property {import("./connection.js").ExtraHeaders} [headers] added to each request
 * @property {boolean} [signals] whether to use the Signal API; default true
 */

/** @typedef {import("./webauthn.js").CeremonyOptions} CeremonyOptions */

/**
 * @typedef {object} ChangeOptions
 * @property {string} [account] a list's Passkey-Account header. If another account is signed in,
 *   nothing changes and the reason is "otherAccount".
 */

const DETAILS = "?expand=details";

/** @type {(url: string) => string} empty for a path */
const originOf = (url) => /^(https?:)?\/\/[^/]+/i.exec(url)?.[0] ?? "";

export class PasskeyClient {
  #urls;
  #connection;
  #signals;

  /** @param {ClientOptions} [options] */
  constructor({
    accountUrl = `${basePath}/idp/myaccount/webauthn`,
    signInUrl = `${basePath}/passkeys/signin`,
    confirmUrl = `${originOf(accountUrl) || originOf(signInUrl)}${basePath}/passkeys/confirm`,
    signUpUrl = `${originOf(signInUrl) || originOf(accountUrl)}${basePath}/passkeys/signup`,
    linkUrl = `${originOf(signUpUrl)}${basePath}/passkeys/link`,
    headers = () => ({}),
    signals = true,
  } = {}) {
    const [account, signIn, confirm, signUp, link] = [accountUrl, signInUrl, confirmUrl, signUpUrl, linkUrl].map((url) => url.replace(/\/$/, ""));
    this.#urls = { account, signIn, confirm, signUp, link };
    this.#connection = new Connection(this, headers, { ...this.#urls, signals });
    this.#signals = signals;
  }

  /** @returns {boolean} whether this page can use passkeys at all */
  static isSupported() {
    return webauthn.isSupported();
  }

  /** @returns {Promise<Passkey[]>} oldest first */
  list() {
    return this.#connection.json(this.#accountUrl(`/${DETAILS}&expand=account`), { method: "GET" }, (passkeys, headers) => {
      if (Array.isArray(passkeys)) listings.set(passkeys, { account: headers.get("Passkey-Account") ?? undefined, signals: this.#signals });
    });
  }

  /**
   * Adds a passkey to the signed-in account.
   * @param {CeremonyOptions & ChangeOptions} [options]
   * @returns {Promise<Passkey>}
   */
  enroll(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      const { options: creation } = await this.#start(DETAILS, options?.account, prompt.signal);
      return this.#create(creation, options?.account, prompt);
    });
  }

  /**
   * Right after a password sign-in, lets the password manager add a passkey with
   * no prompt. The server needs AllowConditionalCreate.
   * @param {CeremonyOptions & ChangeOptions} [options]
   * @returns {Promise<Passkey | null>} null if the browser, the user's settings or the server say no
   */
  async upgrade(options) {
    try {
      return await webauthn.withPrompt(options, async (prompt) => {
        if (!(await PublicKeyCredential.getClientCapabilities?.())?.conditionalCreate) return null;
        const { options: creation, mediation } = await this.#start(`${DETAILS}&mediation=conditional`, options?.account, prompt.signal);
        // Otherwise the browser would save a passkey that the server then refuses.
        if (mediation !== "conditional") return null;
        return this.#create(creation, options?.account, prompt, mediation);
      });
    } catch (error) {
      const declined = ["aborted", "alreadyEnrolled", "cancelled", "limit", "unsupported"];
      if (error instanceof PasskeyError && declined.includes(error.reason)) return null;
      throw error;
    }
  }

  /**
   * The server needs AllowRename.
   * @param {Passkey} passkey
   * @param {string | null} nickname
   * @param {ChangeOptions} [options]
   * @returns {Promise<Passkey>}
   */
  rename(passkey, nickname, options) {
    return this.#account("PATCH", `/${encodeURIComponent(passkey.id)}${DETAILS}`, options?.account, { nickname });
  }

  /**
   * Removes the passkey from the account and then from the password manager.
   * @param {Passkey} passkey
   * @param {ChangeOptions} [options]
   * @returns {Promise<void>}
   */
  async remove(passkey, options) {
    await this.#account("DELETE", `/${encodeURIComponent(passkey.id)}`, options?.account);
    this.#forget(passkey.details.rpId, passkey.credentialId);
  }

  /**
   * Signs in through the browser's prompt.
   * @param {CeremonyOptions} [options]
   * @returns {Promise<any>} the verify route's JSON; {redirectedTo} if the app redirected; otherwise null
   */
  signIn(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      const request = await this.#options(this.#urls.signIn, prompt.signal);
      return this.#verify(this.#urls.signIn, request.rpId, await prompt.get(request));
    });
  }

  /**
   * Offers passkeys in the autofill menu of an <input autocomplete="username
   * webauthn">, until the user picks one or another ceremony starts.
   * @param {CeremonyOptions & {onPick?: () => void}} [options]
   * @returns {Promise<any>} as signIn
   */
  autofill(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      if (!(await PublicKeyCredential.isConditionalMediationAvailable?.())) {
        throw new PasskeyError("unsupported", "This browser has no passkey autofill.");
      }
      for (;;) {
        const request = await this.#options(this.#urls.signIn, prompt.signal);
        const assertion = await prompt.offer(request);
        if (!assertion) continue;
        options?.onPick?.();
        return this.#verify(this.#urls.signIn, request.rpId, assertion);
      }
    });
  }

  /**
   * Has the signed-in user prove again who they are. If they have no passkey that can confirm,
   * or the app has no confirm route, no prompt opens and the reason is "cannotConfirm".
   * @param {CeremonyOptions} [options]
   * @returns {Promise<any>} as signIn
   */
  confirm(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      const request = await this.#confirmOptions(prompt.signal);
      return this.#verify(this.#urls.confirm, request.rpId, await prompt.get(request));
    });
  }

  /** @returns {Promise<boolean>} whether confirm would open a prompt; it never rejects */
  async canConfirm() {
    return webauthn.isSupported() && this.#confirmOptions().then(() => true, () => false);
  }

  /**
   * Makes an account and its first passkey, and signs in.
   * @param {CeremonyOptions & {fields?: import("./fields.js").Fields}} [options] fields are for the app's Applicant
   * @returns {Promise<any>} as signIn
   */
  signUp(options) {
    return this.#register(this.#urls.signUp, options?.fields ?? {}, options);
  }

  /**
   * Makes the passkey that an invitation or a recovery is for, and signs in. If the link is
   * unknown, used or expired, the reason is "badLink".
   * @param {CeremonyOptions & {token: string}} options
   * @returns {Promise<any>} as signIn
   */
  followLink(options) {
    return this.#register(this.#urls.link, { token: options?.token }, options);
  }

  /**
   * @param {string} prefix of the sign-up routes or the link routes, which take the same bodies
   * @param {import("./fields.js").Fields} fields
   * @param {CeremonyOptions} [options]
   * @returns {Promise<any>}
   */
  #register(prefix, fields, options) {
    return webauthn.withPrompt(options, async (prompt) => {
      const body = encodeFields(fields);
      const init = { referrerPolicy: referrerPolicy(body.get("token")) };
      const asked = performance.now();
      const creation = await this.#options(prefix, prompt.signal, { ...init, body });
      const credential = await prompt.create({ ...creation, timeout: left(creation.timeout, asked) }, undefined, (id) => this.#forget(creation.rp.id, id));
      return this.#verify(prefix, creation.rp.id, credential, init).catch((error) => {
        // Without the cookie, the server stores nothing, so the passkey is deleted. After an unknown
        // challenge the passkey stays, because a copy of this request may have stored it.
        if (error.cause?.errorSummary === "Api validation failed: cookie") this.#forget(creation.rp.id, credential.id);
        throw error;
      });
    }).catch((error) => Promise.reject(atSignUp(error)));
  }

  /**
   * @param {string} query
   * @param {string | undefined} account
   * @param {AbortSignal} signal
   * @returns {Promise<any>} the start route's answer, with a timeout that ends with the challenge
   */
  async #start(query, account, signal) {
    const asked = performance.now();
    const answer = await this.#account("POST", `/registration${query}`, account, undefined, signal);
    answer.options.timeout &&= left(answer.options.timeout, asked);
    return answer;
  }

  /**
   * Makes a passkey and enrolls it. If the server will never have the passkey, the device is told to delete it.
   * @param {any} options
   * @param {string | undefined} account
   * @param {import("./webauthn.js").Prompt} prompt
   * @param {CredentialMediationRequirement} [mediation]
   * @returns {Promise<Passkey>}
   */
  async #create(options, account, prompt, mediation) {
    const { id, ...credential } = await prompt.create(options, mediation, (stray) => this.#forget(options.rp.id, stray));
    try {
      const clientExtensions = JSON.stringify(credential.clientExtensionResults);
      return await this.#account("POST", `/${DETAILS}`, account, { ...webauthn.toEnrollment(credential), clientExtensions });
    } catch (error) {
      const find = async () => {
        /** @type {Passkey[]} */
        const all = await (account ? this.#account("GET", `/${DETAILS}`, account) : this.list());
        const stored = all.find((passkey) => passkey.credentialId === id);
        // The passkey's absence proves nothing unless this is the account that the ceremony began with.
        const had = options.excludeCredentials.map((/** @type {{id: string}} */ other) => other.id);
        if (!stored && String(all.map((passkey) => passkey.credentialId)) !== String(had)) throw new Error("This may be another account.");
        return stored;
      };
      const stored = await settle(error, { find, withdraw: () => this.#forget(options.rp.id, id) });
      if (stored) return stored;
      throw error;
    }
  }

  /**
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>} options that name at least one passkey
   */
  async #confirmOptions(signal) {
    const request = await this.#options(this.#urls.confirm, signal).catch((error) => Promise.reject(atConfirm(error)));
    if (request.challenge && request.allowCredentials?.length > 0) return request;
    throw new PasskeyError("cannotConfirm", `${this.#urls.confirm}/options named no passkey that can confirm.`);
  }

  /**
   * @param {string} prefix
   * @param {AbortSignal} [signal]
   * @param {RequestInit} [init]
   * @returns {Promise<any>}
   */
  #options(prefix, signal, init) {
    return this.#connection.json(`${prefix}/options`, { ...init, method: "POST", signal });
  }

  /**
   * @param {string} prefix
   * @param {string} rpId
   * @param {{id: string}} credential
   * @param {RequestInit} [init]
   * @returns {Promise<any>}
   */
  #verify(prefix, rpId, credential, init) {
    return this.#connection.verify(prefix, credential, () => this.#forget(rpId, credential.id), init);
  }

  /**
   * Asks the password manager to delete a passkey, and does not wait, because it may never answer.
   * @param {string} rpId
   * @param {string} credentialId
   */
  #forget(rpId, credentialId) {
    if (this.#signals) void webauthn.signalUnknown(rpId, credentialId);
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {string | undefined} account the server refuses the request if another account is signed in
   * @param {object} [body]
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>}
   */
  #account(method, path, account, body, signal) {
    const query = account ? `${path.includes("?") ? "&" : "?"}passkeyAccount=${encodeURIComponent(account)}` : "";
    return this.#connection.json(this.#accountUrl(path + query), { method, body: JSON.stringify(body), signal });
  }

  /**
   * @param {string} path
   * @returns {string}
   */
  #accountUrl(path) {
    // The list's URL is the prefix with no slash after it, unless the prefix is the site's root.
    return this.#urls.account + (this.#urls.account ? path.replace("/?", "?") : path);
  }
}

/**
 * @param {number} timeout a challenge's life, in milliseconds
 * @param {number} asked when the challenge was asked for, by performance.now
 * @returns {number} the milliseconds that the challenge has left
 */
function left(timeout, asked) {
  return Math.max(1, Math.floor(timeout - (performance.now() - asked)));
}
