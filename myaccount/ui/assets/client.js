// A client for the myaccount, signin, signup and link routes. Every method rejects
// with a PasskeyError.

import { listings } from "./account.js";
import { PasskeyError, atConfirm, atSignUp } from "./error.js";
import { createEnrollment, register, startEnrollment } from "./registration.js";
import { DETAILS, Routes } from "./routes.js";
import { referrerPolicy } from "./token.js";
import * as webauthn from "./webauthn.js";

export { PasskeyError };
export { describeError } from "./wording.js";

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
 * @property {boolean} [imported] other code enrolled it, so it may have been used even if lastUsed is null
 * @property {boolean} [backupUnknown] a false in synced or backedUp may mean only that nobody recorded it
 */

/**
 * What a link is for.
 * @typedef {object} Link
 * @property {"invitation" | "recovery"} [kind] a server of an earlier release does not say
 * @property {string} name of the account
 * @property {string} displayName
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

export class PasskeyClient {
  #routes;

  /** @param {ClientOptions} [options] */
  constructor(options = {}) {
    this.#routes = new Routes(this, options);
  }

  /** @returns {boolean} whether this page can use passkeys at all */
  static isSupported() {
    return webauthn.isSupported();
  }

  /** @returns {Promise<Passkey[]>} oldest first */
  list() {
    return this.#routes.list((passkeys, headers) => {
      if (Array.isArray(passkeys)) listings.set(passkeys, { account: headers.get("Passkey-Account") ?? undefined, signals: this.#routes.signals });
    });
  }

  /**
   * Adds a passkey to the signed-in account.
   * @param {CeremonyOptions & ChangeOptions} [options]
   * @returns {Promise<Passkey>}
   */
  enroll(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      const { options: creation } = await startEnrollment(this.#routes, DETAILS, options?.account, prompt.signal);
      return createEnrollment(this.#routes, () => this.list(), creation, options?.account, prompt);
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
        const { options: creation, mediation } = await startEnrollment(this.#routes, `${DETAILS}&mediation=conditional`, options?.account, prompt.signal);
        // Otherwise the browser would save a passkey that the server then refuses.
        if (mediation !== "conditional") return null;
        return createEnrollment(this.#routes, () => this.list(), creation, options?.account, prompt, mediation);
      });
    } catch (error) {
      const declined = ["aborted", "alreadyEnrolled", "cancelled", "limit", "turnedOff", "unsupported"];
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
    return this.#routes.account("PATCH", `/${encodeURIComponent(passkey.id)}${DETAILS}`, options?.account, { nickname });
  }

  /**
   * Removes the passkey from the account and then from the password manager.
   * @param {Passkey} passkey
   * @param {ChangeOptions} [options]
   * @returns {Promise<void>}
   */
  async remove(passkey, options) {
    await this.#routes.account("DELETE", `/${encodeURIComponent(passkey.id)}`, options?.account);
    this.#routes.forget(passkey.details.rpId, passkey.credentialId);
  }

  /**
   * Signs in through the browser's prompt.
   * @param {CeremonyOptions & {name?: string}} [options] name is the username that was typed, for the app's UserIDByName
   * @returns {Promise<any>} the verify route's JSON; {redirectedTo} if the app redirected; otherwise null
   */
  signIn(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      const init = options?.name ? { body: new URLSearchParams({ name: options.name }) } : {};
      const request = await this.#routes.options(this.#routes.urls.signIn, prompt.signal, init);
      return this.#routes.verify(this.#routes.urls.signIn, request.rpId, await prompt.get(request));
    });
  }

  /**
   * Offers passkeys in the autofill menu of an <input autocomplete="username
   * webauthn">, until the user picks one or another ceremony starts.
   * @param {CeremonyOptions} [options]
   * @returns {Promise<any>} as signIn
   */
  autofill(options) {
    return webauthn.withPrompt(options, async (prompt) => {
      if (!(await PublicKeyCredential.isConditionalMediationAvailable?.())) {
        throw new PasskeyError("unsupported", "This browser has no passkey autofill.");
      }
      for (;;) {
        const request = await this.#routes.options(this.#routes.urls.signIn, prompt.signal);
        const assertion = await prompt.offer(request);
        if (!assertion) continue;
        return this.#routes.verify(this.#routes.urls.signIn, request.rpId, assertion);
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
      return this.#routes.verify(this.#routes.urls.confirm, request.rpId, await prompt.get(request));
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
    return register(this.#routes, this.#routes.urls.signUp, options?.fields ?? {}, options);
  }

  /**
   * Asks what a link is for, which changes nothing. It is refused as followLink would be.
   * @param {{token: string, signal?: AbortSignal}} options
   * @returns {Promise<Link>}
   */
  async checkLink({ token, signal }) {
    const init = { body: new URLSearchParams({ token }), referrerPolicy: referrerPolicy(token) };
    const { linkKind, user } = await this.#routes.options(this.#routes.urls.link, signal, init).catch((error) => {
      throw signal?.aborted ? new PasskeyError("aborted", "The check was aborted.", error) : atSignUp(error);
    });
    return { kind: linkKind, name: user?.name, displayName: user?.displayName };
  }

  /**
   * Makes the passkey that an invitation or a recovery is for, and signs in. If the link is
   * unknown, used or expired, the reason is "badLink".
   * @param {CeremonyOptions & {token: string}} options
   * @returns {Promise<any>} as signIn
   */
  followLink(options) {
    return register(this.#routes, this.#routes.urls.link, { token: options?.token }, options);
  }

  /**
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>} options that name at least one passkey
   */
  async #confirmOptions(signal) {
    const request = await this.#routes.options(this.#routes.urls.confirm, signal).catch((error) => Promise.reject(atConfirm(error)));
    if (request.challenge && request.allowCredentials?.length > 0) return request;
    throw new PasskeyError("cannotConfirm", `${this.#routes.urls.confirm}/options named no passkey that can confirm.`);
  }
}
