// What an element shows: a shadow root, with its content and one message, in the page's language.

import { h } from "./dom.js";
import { Language } from "./language.js";
import { MessageArea } from "./messages.js";
import { PasskeyProperties } from "./properties.js";
import { tones } from "./strings.js";
import { adoptStyles } from "./styles.js";
import { compose } from "./wording.js";

/** @typedef {import("./strings.js").StringKey} StringKey */

/** @typedef {import("./wording.js").Wording & Presentation} Message */

/**
 * @typedef {object} Presentation
 * @property {boolean} problem
 * @property {"also" | "only" | "otherWay" | "passkey"} [signIn] offers a link to sign in: as one choice, as the only choice,
 *   by another method, or with a passkey
 * @property {boolean} [stepUp] whether the user is signed in already, so that the sign-in page must be told to ask again
 */

export class PasskeyView extends PasskeyProperties {
  /** @type {Message | undefined} */
  #message;
  #area = new MessageArea("message");
  /** The area that shows the current message. */
  #used = this.#area;

  /** @protected */
  language = new Language(this, () => this.redraw());
  /** @protected Where a subclass draws. */
  content = h("div", {});
  /** @protected The box around the content and the message. */
  frame = h("div", {}, this.content, this.#area.node);
  #root = h("div", {}, this.frame);

  constructor() {
    super();
    const shadow = this.attachShadow({ mode: "open" });
    adoptStyles(shadow);
    shadow.append(this.#root);
  }

  /** @protected Fills content. */
  draw() {}

  /** @protected @override Draws, and keeps the focus where it was. */
  redraw() {
    const { shown, marks: { lang, dir } } = this.language;
    this.#root.classList.toggle("pending", !shown);
    this.#root.dir = dir;
    if (lang) this.#root.lang = lang;
    else this.#root.removeAttribute("lang");

    const focused = this.shadowRoot?.activeElement?.id;
    this.draw();
    this.show(this.#message);
    // If what had the focus is gone, the message that says why gets it.
    if (focused) (this.shadowRoot?.getElementById(focused) ?? (this.#message && this.messageNode))?.focus({ preventScroll: true });
  }

  /**
   * @protected
   * @param {StringKey} key
   * @param {Record<string, string>} [values]
   * @returns {string}
   */
  text(key, values = {}) {
    return this.language.words(key).replace(/\{(name|date)\}/g, (whole, name) => values[name] ?? whole);
  }

  /**
   * @protected
   * @param {StringKey} key
   * @param {string} time
   * @param {boolean} [withHour]
   * @returns {(Node | string)[]} the text, with a date that keeps its own direction
   */
  dated(key, time, withHour) {
    return this.filled(key, "{date}", this.language.date(key, time, withHour));
  }

  /**
   * @protected
   * @param {StringKey} key
   * @param {"{name}" | "{date}"} placeholder
   * @param {string} value
   * @returns {(Node | string)[]} the text, with a value that keeps its own direction
   */
  filled(key, placeholder, value) {
    return this.text(key).split(/(\{\w+\})/).map((piece) => (piece === placeholder ? h("bdi", {}, value) : piece));
  }

  /**
   * Shows a message in place of the last one.
   * @protected
   * @param {StringKey} [key]
   * @param {boolean} [problem]
   */
  say(key, problem = false) {
    this.show(key && { key, problem });
  }

  /**
   * @protected
   * @returns {StringKey | undefined} the message that is shown
   */
  get saying() {
    return this.#message?.key;
  }

  /**
   * @protected
   * @returns {MessageArea | undefined} where messages go, if not under the content
   */
  get nearerArea() {
    return undefined;
  }

  /**
   * @protected
   * @returns {HTMLElement} where the message is
   */
  get messageNode() {
    return this.#used.node;
  }

  /**
   * @protected
   * @param {Message} _message
   * @returns {Node | string | undefined} what the user can do about the message
   */
  wayOn(_message) {
    return undefined;
  }

  /**
   * @protected
   * @param {Message | undefined} message
   */
  show(message) {
    this.#message = message;
    this.#used.clear();
    this.#used = this.nearerArea ?? this.#area;
    if (!message) return;
    const { key, problem } = message;
    const urgent = problem || ["stepUp", "gone", "hasPasskey", "linkMayBeDone", "otherAccount"].includes(key); // these stop what the user was doing
    this.#used.show(problem ? "problem" : (tones[key] ?? "notice"), compose(message, this.language, this), this.wayOn(message), urgent);
  }
}
