// What <passkey-signup> does with an invitation or a recovery. It asks what the link is for,
// which changes nothing, and says so before any prompt opens.

import { PasskeyClient } from "./client.js";
import { arrange, formOf, h } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { PasskeyError, fromBrowser, unfinished } from "./error.js";
import { icon, keyIcon } from "./icons.js";
import { dropToken, readToken } from "./token.js";

/** @typedef {import("./error.js").Reason} Reason */

/**
 * What the element knows of one token.
 * @typedef {object} Visit
 * @property {string} [token] nothing if the element follows no link
 * @property {object} [check] marks the check that is under way, so that an older check's answer is ignored
 * @property {Partial<import("./client.js").Link>} [about] empty if the page's own client cannot check a link
 * @property {boolean} [pressed] whether the user has begun to follow the link
 * @property {boolean} [mustFinish] set once the device has made a passkey and no success has come, as in error.js's unfinished
 * @property {Reason} [refusal] why the link is of no more use
 */

/** The refusals of a check that another try would not mend. */
const FINAL = ["badLink", "hasPasskey", "notAllowed"];

export class PasskeyLink extends PasskeyElement {
  /** @type {string | undefined} the token that came in the page's address */
  #taken;
  /** @type {string | undefined} a token that has been used */
  #spent;
  /** @type {Visit} */
  #visit = {};

  /** Follows the invitation or recovery whose token is in the address, as "#token=…". */
  get link() { return this.flag("link"); }
  set link(value) { this.reflectFlag("link", value); }

  /** The link's token, if the page has it from elsewhere. Setting it implies link. */
  get token() { return this.attribute("token"); }
  set token(value) { this.reflect("token", value); }

  /**
   * @protected
   * @returns {boolean}
   */
  get followsLink() {
    return this.link || this.token !== undefined;
  }

  /** @protected @override */
  get urls() {
    const signInUrl = this.api?.match(/^.*\/passkeys\/(?=(link|signup)\/?$)/)?.[0].concat("signin");
    return { [this.followsLink ? "linkUrl" : "signUpUrl"]: this.api, signInUrl };
  }

  /** @protected @override */
  start() {
    this.#visit = {};
    this.renew();
    const onMove = () => (readToken() ?? this.#taken) !== this.#taken && this.renew();
    for (const type of ["hashchange", "popstate"]) addEventListener(type, onMove, { signal: this.lifetime });
  }

  /** @protected @override Starts afresh if the token has changed, and checks a link that is not known to be good. */
  renew() {
    if (!PasskeyClient.isSupported()) return;
    if (this.link && this.token === undefined) this.#taken = readToken() ?? this.#taken;
    if (this.busy) return this.outdate();
    const token = this.followsLink ? this.#token : undefined;
    if (token !== this.#visit.token) {
      const refusal = this.followsLink && (!token || token === this.#spent) ? "badLink" : undefined;
      this.#visit = { token, refusal };
      this.say(refusal, true);
      this.redraw();
    }
    if (token && token !== this.#spent && !this.#visit.about?.name && !this.#visit.pressed) void this.#check();
  }

  /** @protected @override */
  draw() {
    const { refusal, about, check, mustFinish } = this.#visit;
    this.offerSignIn(true);
    if (refusal) return this.content.replaceChildren();
    // A server of an earlier release does not say the kind. The warning is true of either.
    const warning = about?.kind !== "invitation" && this.text("linkReplaces");
    const account = about?.name && h("div", { id: "account", class: "account", part: "account" },
      h("p", {}, ...this.filled("linkAccount", "{name}", about.name)),
      warning && h("p", { class: "message" }, icon("notice"), h("span", {}, warning)));
    const label = mustFinish === undefined ? this.text("linkButton") : this.language.words("linkFinish", "linkButton");
    this.content.replaceChildren(...(account ? [account] : []), ...this.invite(label, () => this.#follow(), Boolean(check)));
  }

  /**
   * @protected
   * @param {string} label
   * @param {() => unknown} onClick
   * @param {boolean} [waits] whether the button is not ready yet
   * @returns {HTMLElement[]} the button that makes a passkey, and its hint
   */
  invite(label, onClick, waits) {
    const attributes = { id: "main", class: "primary wide", part: "button primary", "aria-describedby": "account hint", "aria-disabled": String(waits || this.busy) };
    return [this.button(attributes, onClick, keyIcon(), label), h("p", { id: "hint", class: "hint", part: "hint" }, this.text("signUpHint"))];
  }

  /**
   * Puts a sign-in button under the message that calls for one, unless the message links to signin-url.
   * @protected
   * @param {boolean} alone whether it would be the only button
   */
  offerSignIn(alone) {
    const offered = this.#offersSignIn && (alone || this.saying) && !this.signInAddress() && typeof this.client.signIn === "function";
    const look = alone ? " primary" : "";
    const attributes = { id: "sign-in", class: `wide after${look}`, part: `button${look}` };
    arrange(this.frame, this.content, this.messageNode, offered ? this.button(attributes, () => this.#signIn(), keyIcon(), this.text("signIn")) : undefined);
  }

  /**
   * @protected @override
   * @param {Reason} reason
   * @returns {Partial<import("./view.js").Message>}
   */
  explain(reason) {
    const { refusal, mustFinish } = this.#visit;
    if (reason === "hasPasskey") return { signIn: "passkey", mustFinish: false };
    // The request that got no good answer may have used the link up.
    if (reason === "badLink" && mustFinish !== undefined) return { key: "linkMayBeDone", general: reason, signIn: "passkey", problem: false };
    return { mustFinish: mustFinish && !refusal };
  }

  /**
   * Shows a failure, and then whatever can still be done.
   * @protected
   * @param {unknown} thrown
   * @param {string[]} [final] the reasons that end this token's use
   */
  report(thrown, final = ["badLink", "hasPasskey"]) {
    const error = fromBrowser(thrown);
    this.#visit.refusal = final.includes(error.reason) ? error.reason : undefined;
    this.#visit.mustFinish ??= unfinished.get(error);
    this.fail(error);
    this.redraw();
  }

  /** @protected @override The user is not sent back to a link's page, whose address may hold the token. */
  signInAddress() {
    const inAddress = this.#tokenField && location.href.includes(this.#tokenField);
    return this.followsLink || inAddress ? this.webAddress(this.getAttribute("signin-url")) : super.signInAddress();
  }

  /** @returns {string | undefined} */
  get #tokenField() {
    const field = formOf(this)?.elements.namedItem("token");
    return field instanceof HTMLInputElement ? field.value : undefined;
  }

  /** @returns {string} empty if the link has none */
  get #token() {
    return this.token ?? this.#taken ?? this.#tokenField ?? "";
  }

  /** @returns {boolean} */
  get #offersSignIn() {
    const { refusal, mustFinish } = this.#visit;
    return refusal === "hasPasskey" || (refusal === "badLink" && mustFinish !== undefined);
  }

  /**
   * @param {boolean} [asked] whether the user pressed the button, and so must hear of any failure
   * @returns {Promise<void>}
   */
  async #check(asked) {
    const { client, lifetime: signal } = this;
    const visit = this.#visit;
    const check = (visit.check = {});
    // A page's own followLink may take tokens that our checkLink knows nothing of.
    const ours = PasskeyClient.prototype;
    const able = client.checkLink === ours.checkLink ? client.followLink === ours.followLink : typeof client.checkLink === "function";
    this.redraw();
    const answer = able ? await this.callClient("checkLink", { token: this.#token, signal }).catch(fromBrowser) : {};
    if (signal.aborted || check !== this.#visit.check) return;
    visit.check = undefined;
    if (!(answer instanceof PasskeyError)) {
      visit.about = answer ?? {};
      visit.refusal = undefined;
      this.say();
    } else if (asked || (FINAL.includes(answer.reason) && answer.reason !== visit.refusal)) { // a page may set a new client at each error
      this.report(answer, FINAL);
    }
    this.redraw();
  }

  /** @returns {Promise<void>} */
  async #follow() {
    const visit = this.#visit;
    const token = this.#token;
    if (token !== visit.token) return this.renew();
    if (visit.check) return;
    // The user first gets to read what the link does. The prompt takes another press.
    if (!visit.about) return this.#check(true);
    this.busy = visit.pressed = true;
    try {
      // The client asks for a new challenge, because the page may have been open for long.
      const answer = await this.callClient("followLink", { ...this.awaitPrompt(), token });
      this.#spent = token;
      this.#visit = { token, refusal: "badLink" };
      if (token === this.#taken) dropToken(token);
      this.redraw();
      this.welcome("passkey-signup", answer, "linkDone");
    } catch (error) {
      this.report(error);
    } finally {
      this.busy = false;
    }
  }

  /** @returns {Promise<void>} */
  async #signIn() {
    this.busy = true;
    try {
      // The element's extensions and hints are meant for a new passkey, so they are left out.
      const { signal, onPick } = this.awaitPrompt("verifying");
      this.welcome("passkey-signin", await this.callClient("signIn", { signal, onPick }));
    } catch (error) {
      this.fail(error);
    } finally {
      this.busy = false;
    }
  }
}
