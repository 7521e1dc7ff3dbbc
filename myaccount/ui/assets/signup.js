// <passkey-signup>: a button that makes an account, from the fields of a form and a
// new passkey. The form's own buttons are left alone. Given a link's token, it makes the
// passkey of an invitation or a recovery instead.

import { PasskeyClient } from "./client.js";
import { formOf } from "./dom.js";
import { PasskeyError } from "./error.js";
import { isPassword, watchPasswords } from "./fields.js";
import { PasskeyLink } from "./link.js";

/** The inputs in which Enter does something other than submit. */
const PRESSED = ["button", "color", "file", "image", "reset", "submit"];

export class PasskeySignUp extends PasskeyLink {
  /** The form's id, if the element is outside it. */
  get form() { return this.attribute("form"); }
  set form(value) { this.reflect("form", value); }

  /** Where to go afterwards. Default "/", under the base path. */
  get redirect() { return this.attribute("redirect"); }
  set redirect(value) { this.reflect("redirect", value); }

  /** @protected @override */
  start() {
    watchPasswords(this.getRootNode(), this.lifetime);
    if (!PasskeyClient.isSupported()) {
      this.say("unsupported");
      return;
    }
    super.start();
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
    if (this.followsLink) return super.draw();
    this.content.replaceChildren(...this.invite(this.text("signUp"), () => this.#signUp()));
    this.offerSignIn(false);
  }

  /**
   * Signs up in place of a submit, unless the user has typed a password.
   * @param {Event} event
   * @param {EventTarget | null} submitted
   */
  #takeOver(event, submitted) {
    const form = formOf(this);
    if (this.followsLink || !form || form !== submitted || event.defaultPrevented) return;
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
      this.report(error);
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
