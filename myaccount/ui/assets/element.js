// What the elements share: a lifetime, and the way from a click to a prompt and its outcome.

import { listings } from "./account.js";
import { basePath } from "./base.js";
import { h, rootsAround, webAddress, withParameter, withWayBack } from "./dom.js";
import { PasskeyError, fromBrowser } from "./error.js";
import { keyIcon } from "./icons.js";
import { tones } from "./strings.js";
import { referrerPolicy } from "./token.js";
import { PasskeyView } from "./view.js";
import { follow } from "./webauthn.js";
import { wordingOf } from "./wording.js";

export { h, keyIcon };

/** @typedef {import("./strings.js").StringKey} StringKey */
/** @typedef {import("./error.js").Reason} Reason */
/** @typedef {import("./view.js").Message} Message */

/** How long clicks are ignored while the next page loads. There is a limit because no event says that the user has stopped the load. */
const LEAVING_MS = 30_000;

export class PasskeyElement extends PasskeyView {
  #lifetime = new AbortController();
  #started = false;
  #busy = false;
  #leaving = false;
  #outdated = false;
  /** Whether the user has come back to the page since the last renewal. */
  #returned = false;
  /** @type {{controller: AbortController, opener: HTMLElement | null} | undefined} the prompt that Cancel ends, and what had the focus */
  #waiting;
  /** @type {string | undefined} */
  #account;

  /** @returns {void | Promise<void>} what start returns */
  connectedCallback() {
    this.adoptProperties();
    this.#lifetime = new AbortController();
    this.#started = true;
    this.#leaving = false;
    this.say();
    this.language.follow(this.lifetime);
    if (!this.language.shown) this.redraw(); // the element is drawn invisibly, to keep its room while the language loads
    // The Back button can bring the page back as it was left, with news that is no longer true.
    addEventListener("pageshow", async ({ persisted }) => {
      if (!persisted) return;
      const before = this.#account;
      this.disconnectedCallback();
      await this.connectedCallback();
      // The rest of the page still shows the old account. An element that offers nothing needs no warning.
      if (before && before !== this.#account && this.content.querySelector("button")) this.say("otherAccount");
    }, { signal: this.lifetime });
    return this.start();
  }

  disconnectedCallback() {
    this.#started = false;
    this.#waiting = undefined;
    this.#lifetime.abort();
  }

  /**
   * Called when the element joins the page.
   * @protected
   * @returns {void | Promise<void>} a promise of the first list, if the element loads one
   */
  start() {}

  /**
   * Called, once the element is idle, when what the server last said may be out of date.
   * @protected
   * @param {boolean} [_quietly] the user has only come back to the page, so a failure should leave what is shown
   */
  renew(_quietly) {}

  /** @protected @override */
  redraw() {
    if (this.#started) super.redraw();
  }

  /** @protected @override */
  outdate() {
    this.#outdated = this.#started;
    this.#renewWhenIdle();
  }

  /** @protected Renews the element quietly once it is idle, because another tab may have changed something. */
  recheck() {
    this.#returned = this.#started;
    this.#renewWhenIdle();
  }

  #renewWhenIdle() {
    queueMicrotask(() => {
      if (!(this.#outdated || this.#returned) || this.busy || !this.#started) return;
      const quietly = !this.#outdated;
      this.#outdated = this.#returned = false;
      this.renew(quietly);
    });
  }

  /** @protected Renews this element whenever another one changes the passkeys, or the user comes back to the page. */
  followChanges() {
    const options = { signal: this.lifetime };
    addEventListener("passkey-change", (event) => event.composedPath()[0] !== this && this.outdate(), options);
    document.addEventListener("visibilitychange", () => document.hidden || this.recheck(), options);
    addEventListener("focus", () => this.recheck(), options); // a window beside another is never hidden
  }

  /**
   * @protected
   * @returns {string | undefined} the account that is shown, which every change names
   */
  get account() {
    return this.#account;
  }

  /**
   * @protected
   * @param {import("./client.js").Passkey[]} passkeys a list whose account becomes the one that is shown
   * @returns {boolean} whether another account was shown before
   */
  adoptAccount(passkeys) {
    const before = this.#account;
    this.#account = listings.get(passkeys)?.account;
    return Boolean(before && this.#account && before !== this.#account);
  }

  /**
   * Says that the browser's prompt is open, and offers Cancel, because an extension's prompt may never end.
   * Once the prompt is over, there is nothing left to cancel.
   * @protected
   * @param {StringKey} [next] what to say then
   * @returns {import("./client.js").CeremonyOptions} for that prompt
   */
  awaitPrompt(next = "sending") {
    const controller = follow(this.lifetime);
    const opener = /** @type {HTMLElement | null} */ (this.shadowRoot?.activeElement ?? rootsAround(this)[0].activeElement);
    this.#waiting = { controller, opener };
    this.say("waiting");
    const onPick = () => {
      if (this.shadowRoot?.activeElement?.id === "stop") opener?.focus();
      this.say(next);
    };
    return { ...this.ceremonyOptions, signal: controller.signal, onPick };
  }

  /** @returns {HTMLElement} */
  #cancelButton() {
    const button = h("button", { id: "stop", type: "button", part: "cancel" }, this.text("cancel"));
    button.addEventListener("click", () => {
      this.#waiting?.opener?.focus();
      this.#waiting?.controller.abort();
    });
    return button;
  }

  /**
   * @protected
   * @returns {import("./client.js").CeremonyOptions}
   */
  get ceremonyOptions() {
    return {
      signal: this.lifetime,
      extensions: this.extensions,
      hints: this.hints?.match(/[\w-]+/g) ?? undefined,
      // Results can be secrets, so this event comes only if asked for, and does not bubble.
      onExtensionResults: (results, credentialId) =>
        this.extensions && this.dispatchEvent(new CustomEvent("passkey-extensions", { detail: { results, credentialId } })),
    };
  }

  /**
   * @protected
   * @returns {AbortSignal} aborted when the element leaves the page
   */
  get lifetime() {
    return this.#lifetime.signal;
  }

  /**
   * @protected
   * @returns {boolean}
   */
  get busy() {
    return this.#busy || this.#leaving;
  }

  /** @protected The buttons are not really disabled, which would drop the keyboard's focus. */
  set busy(busy) {
    this.#busy = busy;
    for (const button of this.frame.querySelectorAll("button:not(#stop)")) button.setAttribute("aria-disabled", String(this.busy));
    this.#renewWhenIdle();
  }

  /**
   * @protected
   * @param {Record<string, string>} attributes
   * @param {() => unknown} onClick not called while the element is busy
   * @param {...(Node | string)} children
   * @returns {HTMLButtonElement}
   */
  button(attributes, onClick, ...children) {
    const button = h("button", { type: "button", part: "button", "aria-disabled": String(this.busy), ...attributes }, ...children);
    button.addEventListener("click", () => this.busy || onClick());
    return button;
  }

  /**
   * @protected @override
   * @param {Message} message
   * @returns {Node | string | undefined}
   */
  wayOn({ key, signIn, stepUp }) {
    if (key === "waiting" && this.#waiting) return this.#cancelButton();
    const link = signIn && this.signInLink(signIn === "otherWay" ? "otherWay" : signIn === "passkey" ? "signIn" : "signInAgain", stepUp);
    return link ?? (signIn === "only" ? this.text("signOutAndIn") : undefined);
  }

  /**
   * @protected
   * @param {StringKey} label
   * @param {boolean} [stepUp] as in a Message
   * @returns {HTMLElement | undefined} nothing if the page has not said where its users sign in
   */
  signInLink(label, stepUp) {
    const address = this.signInAddress();
    const href = address && stepUp ? withParameter(address, "prompt", "login") : address;
    return href ? h("a", { href, id: "way-on", referrerpolicy: referrerPolicy(this.attribute("token")) }, this.text(label)) : undefined;
  }

  /**
   * Shows why an operation failed, unless the page prevents the event's default.
   * @protected
   * @param {unknown} thrown
   * @param {{confirming?: boolean}} [state] whether the user can try to confirm with a passkey
   * @returns {Reason}
   */
  fail(thrown, { confirming = false } = {}) {
    let error = fromBrowser(thrown);
    const cancelled = error.reason === "aborted" && this.#waiting?.controller.signal.aborted;
    this.#waiting = undefined;
    if (cancelled) error = new PasskeyError("cancelled", error.message, error);
    const { reason } = error;
    if (reason === "aborted" || !this.emit("passkey-error", error)) {
      this.say();
      return reason;
    }
    const stuck = reason === "cannotConfirm" || (reason === "stepUp" && !confirming);
    this.show({
      ...wordingOf(error),
      problem: !tones[reason],
      signIn: stuck ? "only" : confirming || reason === "signedOut" ? "also" : undefined,
      stepUp: stuck || (confirming && reason !== "signedOut"),
      ...this.explain(reason, confirming),
    });
    // The page scrolls to the message only if the user started the operation.
    if (this.#busy) this.messageNode.scrollIntoView({ block: "nearest" });
    return reason;
  }

  /**
   * @protected
   * @param {Reason} _reason
   * @param {boolean} [_confirming] as in fail
   * @returns {Partial<Message>} the parts of the usual message that this element replaces
   */
  explain(_reason, _confirming) {
    return {};
  }

  /**
   * Ends a sign-in or a sign-up, by going where the app or the redirect attribute says.
   * @protected
   * @param {string} type the event
   * @param {any} answer
   * @param {StringKey} [message]
   */
  welcome(type, answer, message = "signedIn") {
    this.busy = false;
    if (answer?.redirectedTo) {
      this.say("verifying"); // a redirect may be the app's refusal, so the message claims no success
      this.#go(answer.redirectedTo);
      return;
    }
    this.say(message);
    addEventListener("beforeunload", () => this.#leave(), { once: true, signal: this.lifetime }); // the page's listener may navigate by itself
    if (this.emit(type, answer)) this.#go(this.getAttribute("redirect"));
  }

  /** @param {string | null} url */
  #go(url) {
    const address = this.webAddress(url) ?? `${basePath}/`;
    const staysOnPage = address.startsWith(`${location.href.split("#")[0]}#`);
    if (!staysOnPage) this.#leave();
    location.assign(address);
  }

  /** Ignores clicks while the next page loads, since a second ceremony could only be refused. */
  #leave() {
    const hold = (/** @type {boolean} */ leaving) => {
      this.#leaving = leaving;
      this.busy = this.#busy;
    };
    hold(true);
    setTimeout(() => hold(false), LEAVING_MS);
  }

  /**
   * @protected
   * @returns {string | undefined} where a link to sign in leads
   */
  signInAddress() {
    // The way back is left out if this page's address holds a link's token.
    return withWayBack(this.getAttribute("signin-url"), referrerPolicy() ? "" : (this.returnParam ?? "return_to"));
  }

  /**
   * @protected
   * @param {string | null} url
   * @returns {string | undefined} url, if it is a web address and not a script
   */
  webAddress(url) {
    return webAddress(url)?.href;
  }

  /**
   * @protected
   * @param {string} type
   * @param {unknown} detail
   * @returns {boolean} false if a listener prevented the default
   */
  emit(type, detail) {
    return this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true, cancelable: true }));
  }
}
