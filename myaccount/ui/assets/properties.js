// The attributes and properties that every element has. A framework may set any of
// them at each render, so only a real change has an effect.

import { PasskeyClient } from "./client.js";
import { sameRequests } from "./connection.js";
import { lendToken } from "./csrf.js";
import { PasskeyError, atCreate } from "./error.js";

/** @typedef {Partial<import("./strings.js").Strings>} Replacements */

/** On a server there is no HTMLElement, and the classes are only defined. */
const Base = /** @type {typeof HTMLElement} */ (globalThis.HTMLElement ?? class {});

/** The attributes that change what an element shows, and those that change what it asks the server. */
const LOOKS = ["no-add", "return-param", "signin-url"];
const REQUESTS = ["api", "link", "no-signals", "second-factor", "snooze-days", "snooze-key", "token", "upgrade"];

export class PasskeyProperties extends Base {
  static observedAttributes = [...LOOKS, ...REQUESTS];

  /** @type {Replacements} */
  #strings = {};
  #stringsAsSet = "{}";
  /** @type {PasskeyClient | undefined} */
  #client;
  /** @type {AuthenticationExtensionsClientInputs | undefined} */
  #extensions;

  /** The handler's URL, if it is not at its default prefix. */
  get api() { return this.attribute("api"); }
  set api(value) { this.reflect("api", value); }

  /** Where a link to sign in leads. */
  get signinUrl() { return this.attribute("signin-url"); }
  set signinUrl(value) { this.reflect("signin-url", value); }

  /** The parameter in which the sign-in link carries this page's path. Default "return_to"; empty leaves it out. */
  get returnParam() { return this.attribute("return-param"); }
  set returnParam(value) { this.reflect("return-param", value); }

  /** For the browser's prompt, as "security-key hybrid". */
  get hints() { return this.attribute("hints"); }
  set hints(value) { this.reflect("hints", value); }

  /** Sends the password manager no signal, whether to delete a passkey or to update a name. */
  get noSignals() { return this.flag("no-signals"); }
  set noSignals(value) { this.reflectFlag("no-signals", value); }

  /** Read at each request, and sent also through a client that the page has set. */
  get csrfToken() { return this.attribute("csrf-token"); }
  set csrfToken(value) { this.reflect("csrf-token", value); }

  /** The token's header. Default "X-CSRF-Token". */
  get csrfHeader() { return this.attribute("csrf-header"); }
  set csrfHeader(value) { this.reflect("csrf-header", value); }

  /** @returns {AuthenticationExtensionsClientInputs | undefined} for the browser; their results come in a passkey-extensions event */
  get extensions() { return this.#extensions; }
  set extensions(value) { this.#extensions = value; }

  /** @returns {Replacements} words that win over those of any language */
  get strings() {
    return this.#strings;
  }

  /** @param {Replacements | null | undefined} replacements */
  set strings(replacements) {
    const before = this.#stringsAsSet;
    this.#strings = replacements ?? {};
    this.#stringsAsSet = JSON.stringify(this.#strings);
    if (this.#stringsAsSet !== before) this.redraw();
  }

  /**
   * Setting a client never ends an open prompt. The element asks the server again only if
   * the new client's URLs or headers differ.
   * @returns {PasskeyClient} the one that was set, or one made from the attributes
   */
  get client() {
    const client = this.#client ?? new PasskeyClient({ ...this.urls, signals: !this.noSignals });
    lendToken(this, client);
    return client;
  }

  /** @param {PasskeyClient | null | undefined} client */
  set client(client) {
    const before = this.#client;
    this.#client = client ?? undefined;
    if (this.#client === before) return;
    if (before && client) void sameRequests(before, client).then((same) => same || this.outdate());
    else this.outdate();
  }

  /**
   * @param {string} name
   * @param {string | null} before
   * @param {string | null} now
   */
  attributeChangedCallback(name, before, now) {
    if (before === now) return;
    this.redraw();
    if (REQUESTS.includes(name)) this.outdate();
  }

  /**
   * Elements call their client only through this method. A page's own client may be older
   * than the method that is asked for, may answer without a promise, and may pass on the
   * browser's exceptions as they are.
   * @protected
   * @template {keyof PasskeyClient} Name
   * @param {Name} name
   * @param {Parameters<PasskeyClient[Name]>} args
   * @returns {Promise<Awaited<ReturnType<PasskeyClient[Name]>>>}
   */
  async callClient(name, ...args) {
    const { client } = this;
    if (typeof client[name] !== "function") {
      throw new PasskeyError(name === "confirm" ? "cannotConfirm" : "failed", `The element's client has no ${name} method.`);
    }
    try {
      return await /** @type {any} */ (client)[name](...args);
    } catch (error) {
      throw name === "enroll" ? atCreate(error) : error;
    }
  }

  /** @protected Passes to their setters the properties that a page set before the element was defined. */
  adoptProperties() {
    for (const [name, value] of Object.entries(this)) {
      if (name in Object.getPrototypeOf(this) && Reflect.deleteProperty(this, name)) Reflect.set(this, name, value);
    }
  }

  /**
   * @protected
   * @returns {import("./client.js").ClientOptions} what the attributes say of the routes
   */
  get urls() {
    return { accountUrl: this.api, signInUrl: this.api, confirmUrl: this.attribute("confirm-api") };
  }

  /** @protected Called when what is shown may have changed. */
  redraw() {}

  /** @protected Called when the server's answers may have changed. */
  outdate() {}

  /**
   * @protected
   * @param {string} name
   * @returns {string | undefined}
   */
  attribute(name) {
    return this.getAttribute(name) ?? undefined;
  }

  /**
   * @protected
   * @param {string} name
   * @returns {boolean} false also for "false", which is how Vue writes an attribute that is off
   */
  flag(name) {
    return (this.getAttribute(name) ?? "false") !== "false";
  }

  /**
   * @protected
   * @param {string} name
   * @param {string | number | null | undefined} value
   */
  reflect(name, value) {
    if (value === undefined || value === null) this.removeAttribute(name);
    else this.setAttribute(name, String(value));
  }

  /**
   * @protected
   * @param {string} name
   * @param {unknown} value a string means what it would in the attribute
   */
  reflectFlag(name, value) {
    this.reflect(name, typeof value === "string" ? value : value ? "" : null);
  }
}
