// <passkey-signup>: a button that makes an account, from the fields of a form and a
// new passkey. The form's own buttons are left alone. Given a link's token, it makes the
// passkey of an invitation or a recovery instead.

import { PasskeyClient } from "./client.js";
import { formOf, h } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { PasskeyError } from "./error.js";
import { isPassword, watchPasswords } from "./fields.js";
import { keyIcon } from "./icons.js";
import { dropToken, takeToken } from "./token.js";

/** The inputs in which Enter does something other than submit. */
const PRESSED = ["button", "color", "file", "image", "reset", "submit"];

export class PasskeySignUp extends PasskeyElement {
  /** @type {string | undefined} the token that came in the page's address */
  #taken;
  /** @type {string | undefined} the token that the message is about */
  #current;
  /** @type {string | undefined} a token that has been used or refused */
  #spent;

  /** Follows the invitation or recovery whose token is in the address, as "#token=…". */
  get link() { return this.flag("link"); }
  set link(value) { this.reflectFlag("link", value); }

  /** The link's token, if the page has it from elsewhere. Setting it implies link. */
  get token() { return this.attribute("token"); }
  set token(value) { this.reflect("token", value); }

  /** The form's id, if the element is outside it. */
  get form() { return this.attribute("form"); }
  set form(value) { this.reflect("form", value); }

  /** Where to go afterwards. Default "/", under the base path. */
  get redirect() { return this.attribute("redirect"); }
  set redirect(value) { this.reflect("redirect", value); }

  /** @protected @override */
  get urls() {
    return this.#followsLink ? { linkUrl: this.api } : { signUpUrl: this.api };
  }

  /** @protected @override */
  start() {
    watchPasswords(this.getRootNode(), this.lifetime);
    if (!PasskeyClient.isSupported()) {
      this.say("unsupported"); // a token stays in the address, to be opened in another browser
      return;
    }
    this.#current = undefined;
    this.renew();
    for (const type of ["hashchange", "popstate"]) addEventListener(type, () => this.renew(), { signal: this.lifetime });
    const root = this.getRootNode();
    // A form with two fields and no button of its own gets no submit event from Enter.
    root.addEventListener("keydown", (event) => {
      const { key, isComposing, target } = /** @type {KeyboardEvent} */ (event);
      if (key !== "Enter" || isComposing || !(target instanceof HTMLInputElement)) return;
      if (!PRESSED.includes(target.type) && !isPassword(target)) this.#takeOver(event, target.form);
    }, { signal: this.lifetime });
    root.addEventListener("submit", (event) => {
      if (!(/** @type {SubmitEvent} */ (event).submitter)) this.#takeOver(event, event.target);
    }, { capture: true, signal: this.lifetime });
  }

  /** @protected @override Looks for a token, and starts afresh if the token has changed. */
  renew() {
    if (!PasskeyClient.isSupported()) return;
    if (this.link && this.token === undefined) this.#taken = takeToken() ?? this.#taken;
    if (this.busy) return this.outdate();
    const token = this.#followsLink ? this.#token : undefined;
    if (token === this.#current) return;
    this.#current = token;
    this.say(this.#deadEnd ? "badLink" : undefined, true);
    this.redraw();
  }

  /** @protected @override */
  draw() {
    if (!PasskeyClient.isSupported()) return;
    if (this.#deadEnd) return this.content.replaceChildren();
    const button = this.#followsLink ? "linkButton" : "signUp";
    const attributes = { id: "main", class: "primary wide", part: "button primary", "aria-describedby": "hint" };
    this.content.replaceChildren(
      this.button(attributes, () => (this.#followsLink ? this.#followLink() : this.#signUp()), keyIcon(), this.text(button)),
      h("p", { id: "hint", class: "hint", part: "hint" }, this.text("signUpHint")));
  }

  /** @protected @override The user is not sent back to a link's page, whose address may hold the token. */
  signInAddress() {
    const inAddress = this.#tokenField && location.href.includes(this.#tokenField);
    return this.#followsLink || inAddress ? this.webAddress(this.getAttribute("signin-url")) : super.signInAddress();
  }

  /** @returns {boolean} */
  get #followsLink() {
    return this.link || this.token !== undefined;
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

  /** @returns {boolean} whether only a new link can help */
  get #deadEnd() {
    return this.#followsLink && (!this.#token || this.#token === this.#spent);
  }

  /** @returns {Promise<void>} */
  async #followLink() {
    const token = this.#token;
    this.busy = true;
    try {
      const answer = await this.callClient("followLink", { ...this.awaitPrompt(), token });
      this.#spend(token);
      this.welcome("passkey-signup", answer, "linkDone");
    } catch (error) {
      if (this.fail(error) === "badLink") this.#spend(token);
    } finally {
      this.busy = false;
    }
  }

  /** @param {string} token */
  #spend(token) {
    this.#spent = token;
    dropToken(token);
    this.redraw();
  }

  /**
   * Signs up in place of a submit, unless the user has typed a password.
   * @param {Event} event
   * @param {EventTarget | null} submitted
   */
  #takeOver(event, submitted) {
    const form = formOf(this);
    if (this.#followsLink || !form || form !== submitted || event.defaultPrevented) return;
    if ([...form.elements].some((field) => isPassword(field) && /** @type {HTMLInputElement} */ (field).value)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!this.busy) void this.#signUp();
  }

  /** @returns {Promise<void>} */
  async #signUp() {
    const form = formOf(this);
    if (form && !reportValidity(form)) return;
    this.busy = true;
    try {
      if (!form && this.hasAttribute("form")) throw new PasskeyError("failed", "The form attribute must be the id of a form.");
      this.welcome("passkey-signup", await this.callClient("signUp", { ...this.awaitPrompt(), fields: form ?? {} }));
    } catch (error) {
      this.fail(error);
    } finally {
      this.busy = false;
    }
  }
}

/**
 * Does what form.reportValidity does, but skips passwords, which a sign-up does not send.
 * @param {HTMLFormElement} form
 * @returns {boolean}
 */
function reportValidity(form) {
  return form.noValidate || [...form.elements].every((field) => isPassword(field) || /** @type {any} */ (field).reportValidity?.() !== false);
}
