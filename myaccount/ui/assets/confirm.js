// <passkey-confirm>: holds a form's submit back until the user has confirmed with a
// passkey. It is a convenience: the server must check the time of that confirmation.

import { formOf } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { PasskeyError } from "./error.js";

/** How long a confirmed form may be submitted: a page can hold it back too, as for a captcha. */
const PASS_MS = 30_000;
/** @type {WeakMap<HTMLFormElement, number>} until when, by performance.now() */
const passes = new WeakMap();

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
    // On the way down, so that the page's own listeners see only the confirmed submit.
    this.getRootNode().addEventListener("submit", (event) => {
      const form = formOf(this) ?? this.closest("form");
      const { submitter } = /** @type {SubmitEvent} */ (event);
      const closesADialog = submitter?.getAttribute("formmethod") === "dialog";
      if (event.target !== form || !form || closesADialog || performance.now() < (passes.get(form) ?? 0)) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      if (!this.busy) void this.#confirm(form, submitter);
    }, { capture: true, signal: this.lifetime });
  }

  /**
   * @param {HTMLFormElement} form
   * @param {HTMLElement | null} submitter
   * @returns {Promise<void>}
   */
  async #confirm(form, submitter) {
    this.busy = true;
    this.say("waiting");
    try {
      if (!formOf(this)) throw new PasskeyError("failed", "The form attribute must be the id of a form.");
      const answer = await this.callClient("confirm", this.ceremonyOptions);
      this.say(answer?.redirectedTo ? undefined : "confirmed"); // a redirect may be a refusal, which the form's answer will show
      passes.set(form, performance.now() + PASS_MS);
      // The page may have replaced the button meanwhile. One without a name adds nothing.
      if (this.emit("passkey-confirm", answer)) form.requestSubmit(submitter?.isConnected || submitter?.hasAttribute("name") ? submitter : null);
    } catch (error) {
      this.fail(error, { confirming: true });
    } finally {
      this.busy = false;
    }
  }
}
