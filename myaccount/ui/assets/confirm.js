// <passkey-confirm>: holds a form's submit back until the user has confirmed with a
// passkey. It is a convenience: the server must check the time of that confirmation.

import { arrange, formOf, h } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { PasskeyError } from "./error.js";

/** How long a confirmed form is sent with no new prompt. The page may delay the submit too, as for a captcha. */
const PASS_MS = 30_000;
/** @type {WeakMap<HTMLFormElement, number>} when each confirmed form's time ends, by performance.now() */
const passes = new WeakMap();

const BUTTON = "button, a, input:is([type=submit], [type=button], [type=image])";
/** With one of these attributes, htmx sends a button's form at a click, and no submit event comes. */
const HTMX_CHANGE = /^(data-)?hx-(post|put|patch|delete|action)$/;

export class PasskeyConfirm extends PasskeyElement {
  /** The form's id, if the element is outside it. */
  get form() { return this.attribute("form"); }
  set form(value) { this.reflect("form", value); }

  /** @protected @override */
  get urls() {
    return { confirmUrl: this.api };
  }

  /** @protected @override */
  start() {
    // These listeners capture, so that the page's own listeners see only the confirmed submit.
    const options = { capture: true, signal: this.lifetime };
    this.getRootNode().addEventListener("submit", (event) => {
      const { submitter } = /** @type {SubmitEvent} */ (event);
      if (submitter?.getAttribute("formmethod") === "dialog") return;
      // The page may replace the button during the prompt. A button with no name adds no field, so the form can go without it.
      this.#hold(event, event.target, (form) => form.requestSubmit(submitter?.isConnected || submitter?.hasAttribute("name") ? submitter : null));
    }, options);
    this.getRootNode().addEventListener("click", (event) => {
      const button = /** @type {HTMLButtonElement | null | undefined} */ (/** @type {Element} */ (event.target).closest?.(BUTTON));
      if (button?.getAttributeNames().some((name) => HTMX_CHANGE.test(name))) this.#hold(event, button.form ?? button.closest("form"), () => button.click());
    }, options);
  }

  /** @protected @override Gives notice of the prompt, until there is a message in its place. */
  draw() {
    const notice = !this.saying && this.text("confirmHint");
    arrange(this.content, Boolean(notice) && h("p", { class: "note", part: "hint" }, notice));
  }

  /**
   * Stops an event that would send this element's form, and confirms first.
   * @param {Event} event
   * @param {EventTarget | null} sent the form that the event would send
   * @param {(form: HTMLFormElement) => void} resume
   */
  #hold(event, sent, resume) {
    const form = formOf(this) ?? this.closest("form");
    if (!form || sent !== form || performance.now() < (passes.get(form) ?? 0)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (!this.busy) void this.#confirm(form, resume);
  }

  /**
   * @param {HTMLFormElement} form
   * @param {(form: HTMLFormElement) => void} resume
   * @returns {Promise<void>}
   */
  async #confirm(form, resume) {
    this.busy = true;
    const options = this.awaitPrompt();
    this.redraw();
    try {
      if (!formOf(this)) throw new PasskeyError("failed", "The form attribute must be the id of a form.");
      const answer = await this.callClient("confirm", options);
      this.say(answer?.redirectedTo ? undefined : "confirmed"); // a redirect may be a refusal, which the form's answer will show
      passes.set(form, performance.now() + PASS_MS);
      if (this.emit("passkey-confirm", answer)) resume(form);
    } catch (error) {
      this.fail(error, { confirming: true });
      if (!this.saying) this.redraw(); // to give notice again
    } finally {
      this.busy = false;
    }
  }
}
