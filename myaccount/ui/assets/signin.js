// <passkey-signin>: a button, and passkeys in the autofill menu of the page's
// <input autocomplete="username webauthn">. The button sends the name in that field.

import { PasskeyClient } from "./client.js";
import { holds, nearest, rootsAround } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { keyIcon } from "./icons.js";
import { follow } from "./webauthn.js";

const AUTOFILL_FIELD = "input[autocomplete~=webauthn]";
const NAME_FIELD = "input[autocomplete~=username i]:not([type=password])";

export class PasskeySignIn extends PasskeyElement {
  /** @type {AbortController | undefined} the autofill offer that is open */
  #offer;

  /** Where to go afterwards. Default "/", under the base path. */
  get redirect() { return this.attribute("redirect"); }
  set redirect(value) { this.reflect("redirect", value); }

  /** The wording for a second step, and no autofill. */
  get secondFactor() { return this.flag("second-factor"); }
  set secondFactor(value) { this.reflectFlag("second-factor", value); }

  /** @protected @override */
  start() {
    if (!PasskeyClient.isSupported()) {
      this.say("signInUnsupported");
      return;
    }
    // A failed autofill offer is made again when the user goes to the field, or the network
    // returns. Making it again at once would loop in a browser that refuses every time.
    /** @type {(event: Event) => void} */
    const resume = (event) => {
      const [target] = event.composedPath();
      if (!this.#offer && (!(target instanceof Element) || target.matches(AUTOFILL_FIELD))) void this.#autofill();
    };
    addEventListener("online", resume, { signal: this.lifetime });
    for (const root of rootsAround(this)) {
      for (const type of ["focusin", "pointerdown"]) root.addEventListener(type, resume, { signal: this.lifetime });
    }
    void this.#autofill();
  }

  /** @protected @override */
  renew() {
    this.#offer?.abort();
    if (PasskeyClient.isSupported() && this.saying !== "signedIn") void this.#autofill();
  }

  /** @protected @override */
  draw() {
    if (!PasskeyClient.isSupported()) return;
    const label = this.text(this.secondFactor ? "secondFactor" : "signIn");
    this.content.replaceChildren(this.button({ id: "main", class: "primary wide", part: "button primary" }, () => this.#prompt(), keyIcon(), label));
  }

  /** @protected @override The user is not sent back to this page, which is itself a step of signing in. */
  signInAddress() {
    return this.webAddress(this.getAttribute("signin-url"));
  }

  /**
   * A browser does not say whether the user cancelled or has no passkey, so the words fit both.
   * @protected @override
   * @param {import("./error.js").Reason} reason
   * @returns {Partial<import("./view.js").Message>}
   */
  explain(reason) {
    if (reason === "signedOut" || reason === "stepUp") return {};
    const none = this.secondFactor ? "cancelled" : "noPasskey";
    return { key: reason === "cancelled" ? none : reason, general: reason === "turnedOff" ? none : undefined, signIn: "otherWay" };
  }

  /** @returns {string | undefined} nothing at a second step, where the server knows the user */
  #typedName() {
    if (this.secondFactor) return undefined;
    const fields = /** @type {HTMLInputElement[]} */ (nearest(this, NAME_FIELD));
    // A sign-up form may be just as near, but only the field for signing in offers passkeys.
    return (fields.find((field) => field.matches(AUTOFILL_FIELD)) ?? fields[0])?.value.trim();
  }

  /** @returns {Promise<void>} */
  async #prompt() {
    this.busy = true;
    try {
      const name = this.#typedName();
      this.welcome("passkey-signin", await this.callClient("signIn", { ...this.awaitPrompt("verifying"), ...(name && { name }) }));
    } catch (error) {
      this.busy = false;
      if (this.fail(error) !== "aborted") void this.#autofill();
    }
  }

  /** @returns {Promise<void>} */
  async #autofill() {
    if (this.busy || this.secondFactor || !rootsAround(this).some((root) => holds(root, AUTOFILL_FIELD))) return;
    const offer = (this.#offer = follow(this.lifetime));
    let picked = false;
    const onPick = () => {
      this.busy = picked = true;
      this.say("verifying");
    };
    try {
      this.welcome("passkey-signin", await this.callClient("autofill", { ...this.ceremonyOptions, signal: offer.signal, onPick }));
    } catch (error) {
      // A failure is shown only if the user picked a passkey, because until then they asked for nothing.
      if (picked) {
        this.busy = false;
        this.fail(error);
      }
    } finally {
      offer.abort();
      if (this.#offer === offer) this.#offer = undefined;
    }
  }
}
