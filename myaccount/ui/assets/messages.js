// A place for one message at a time.

import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {"progress" | "success" | "notice" | "problem"} Tone */

export class MessageArea {
  // Live regions are announced only if they exist before their text does.
  #status = h("p", { role: "status", part: "status" });
  #alert = h("p", { role: "alert", part: "alert" });
  node;

  /** @param {string} id for aria-describedby */
  constructor(id) {
    this.node = h("div", { id, tabindex: "-1" }, this.#status, this.#alert);
  }

  clear() {
    this.#status.replaceChildren();
    this.#alert.replaceChildren();
  }

  /**
   * @param {Tone} tone
   * @param {string} text a page may have made it empty, to say nothing
   * @param {Node | string} [wayOn]
   * @param {boolean} [urgent] whether it interrupts a screen reader
   */
  show(tone, text, wayOn, urgent = tone === "problem") {
    if (!text && !wayOn) return;
    const region = urgent ? this.#alert : this.#status;
    region.className = `message ${tone}`;
    region.append(icon(tone), h("span", {}, text, wayOn && " ", wayOn));
  }
}
