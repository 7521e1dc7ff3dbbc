// <passkey-signup>: a button that makes an account, from the fields of a form and a
// new passkey. The form's own buttons are left alone.

import { PasskeyClient } from "./client.js";
import { formOf, h } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { PasskeyError } from "./error.js";
import { isPassword, watchPasswords } from "./fields.js";
import { keyIcon } from "./icons.js";

/** The inputs in which Enter does something other than submit. */
const PRESSED = ["button", "color", "file", "image", "reset", "submit"];

export class PasskeySignUp extends PasskeyElement {
  /** The form's id, if the element is outside it. */
  get form() { return this.attribute("form"); }
  set form(value) { this.reflect("form", value); }

  /** Where to go afterwards. Default "/". */
  get redirect() { return this.attribute("redirect"); }
  set redirect(value) { this.reflect("redirect", value); }

  /** @protected @override */
  get urls() {
    return { signUpUrl: this.api };
  }

  /** @protected @override */
  start() {
    watchPasswords(this.getRootNode(), this.lifetime);
    if (!PasskeyClient.isSupported()) {
      this.say("unsupported");
      return;
    }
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

  /** @protected @override */
  draw() {
    if (!PasskeyClient.isSupported()) return;
    const attributes = { id: "main", class: "primary wide", part: "button primary", "aria-describedby": "hint" };
    this.content.replaceChildren(
      this.button(attributes, () => this.#signUp(), keyIcon(), this.text("signUp")),
      h("p", { id: "hint", class: "hint", part: "hint" }, this.text("signUpHint")));
  }

  /**
   * Signs up in place of a submit, unless the user has typed a password.
   * @param {Event} event
   * @param {EventTarget | null} submitted
   */
  #takeOver(event, submitted) {
    const form = formOf(this);
    if (!form || form !== submitted || event.defaultPrevented) return;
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
    this.say("waiting");
    try {
      if (!form && this.hasAttribute("form")) throw new PasskeyError("failed", "The form attribute must be the id of a form.");
      this.welcome("passkey-signup", await this.callClient("signUp", { ...this.ceremonyOptions, fields: form ?? {} }));
    } catch (error) {
      this.fail(error);
    } finally {
      this.busy = false;
    }
  }
}

/**
 * As the form's own method, but a password may be left empty.
 * @param {HTMLFormElement} form
 * @returns {boolean}
 */
function reportValidity(form) {
  return form.noValidate || [...form.elements].every((field) => isPassword(field) || /** @type {any} */ (field).reportValidity?.() !== false);
}
