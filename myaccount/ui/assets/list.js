// How <passkey-manager> draws its passkeys. It keeps each card's node, so that a message
// area in a card stays in the page, and is announced, while the rest is drawn again.

import { arrange, h } from "./dom.js";
import { keepUsedKeys } from "./keys.js";
import { badgeOf, genericNames, symbolOf } from "./kinds.js";
import { MessageArea } from "./messages.js";

/** @typedef {import("./client.js").Passkey} Passkey */
/** @typedef {import("./strings.js").StringKey} StringKey */
/** @typedef {"rename" | "remove"} Form */

/**
 * What the list needs of its element.
 * @typedef {object} Owner
 * @property {(key: StringKey, values?: Record<string, string>) => string} text
 * @property {(key: StringKey, time: string, withHour?: boolean) => (Node | string)[]} dated
 * @property {(attributes: Record<string, string>, onClick: () => unknown, label: string) => HTMLElement} button
 * @property {() => HTMLElement | undefined} [alternative] the link that follows an offer to confirm
 * @property {() => boolean} isBusy whether open and submit would do nothing
 * @property {(passkey: Passkey, form: Form | undefined) => void} open opens a card's form, or closes it
 * @property {(passkey: Passkey, nickname: string) => void} submit
 */

/**
 * @typedef {object} Active the card that the user is working on
 * @property {string} id
 * @property {Form} [form] the one that is open
 */

/** Matches a character that leaves a mark. U+2800 is Braille's blank. */
const VISIBLE = /[^\s\p{Cc}\p{Default_Ignorable_Code_Point}\u2800]/u;

/**
 * @param {{nickname?: string}} passkey
 * @returns {string | undefined} its nickname, unless that would show nothing
 */
export function nicknameOf({ nickname }) {
  return VISIBLE.test(nickname ?? "") ? nickname : undefined;
}

export class PasskeyList {
  /** For messages about the active card. */
  area = new MessageArea("card-message");
  /** The field of the rename form. */
  input = h("input", { id: "first", part: "input", dir: "auto", autocomplete: "off", "aria-describedby": "card-message" });
  #node = h("ul", { class: "list", part: "list", role: "list" });
  /** @type {Map<string, HTMLElement>} */
  #cards = new Map();
  /** @type {Map<string, string>} each passkey's name by its id, with a number added where two would be alike */
  #names = new Map();
  /** @type {Set<string>} the ids of the passkeys whose first use is known to be on record */
  #tracked = new Set();
  #owner;

  /** @param {Owner} owner */
  constructor(owner) {
    this.#owner = owner;
    keepUsedKeys(this.#node);
    this.input.addEventListener("input", () => this.input.removeAttribute("aria-invalid"));
  }

  /**
   * @param {Passkey[]} passkeys
   * @param {object} state
   * @param {Active | undefined} state.active
   * @param {boolean} state.confirms whether the open form's button offers to confirm first
   * @param {string | undefined} state.added the id of the one that is new
   * @param {Record<string, string>} state.logos
   * @returns {HTMLElement}
   */
  draw(passkeys, { active, confirms, added, logos }) {
    // Earlier releases did not record the sign-in that comes with a sign-up or a link. Such a passkey is older than any other made here.
    for (const { id } of passkeys.filter(({ details }) => !details.imported).slice(1)) this.#tracked.add(id);
    if (added) this.#tracked.add(added);
    this.#names.clear();
    for (const passkey of passkeys) {
      let name = this.#name(passkey);
      for (let n = 2; this.#isTaken(name); n++) name = `${this.#name(passkey)} (${n})`;
      this.#names.set(passkey.id, name);
    }
    this.#cards = new Map(passkeys.map((passkey) => {
      const card = this.#cards.get(passkey.id) ?? h("li", { class: "item", part: "item" });
      const isActive = passkey.id === active?.id;
      const form = isActive ? active.form : undefined;
      const head = h("div", { class: "head" }, symbolOf(passkey, logos[passkey.details.aaguid]), this.#about(passkey), !form && this.#openers(passkey));
      const [question, answers] = form ? this.#form(passkey, form, confirms) : [];
      card.classList.toggle("new", passkey.id === added);
      arrange(card, head, question, isActive && this.area.node, answers);
      return [passkey.id, card];
    }));
    this.#node.setAttribute("aria-label", this.#owner.text("listLabel"));
    arrange(this.#node, ...this.#cards.values());
    return this.#node;
  }

  /**
   * @param {Passkey} passkey
   * @returns {boolean} whether another passkey in the list has the same name
   */
  hasTwin(passkey) {
    return this.#isTaken(`${this.#name(passkey)} (2)`);
  }

  /**
   * @param {string} name
   * @returns {boolean}
   */
  #isTaken(name) {
    return [...this.#names.values()].includes(name);
  }

  /**
   * @param {Passkey} passkey
   * @returns {string}
   */
  #name(passkey) {
    return nicknameOf(passkey) ?? this.#model(passkey);
  }

  /**
   * @param {Passkey} passkey
   * @returns {string}
   */
  #model(passkey) {
    const generic = genericNames.get(passkey.name);
    return generic ? this.#owner.text(generic) : passkey.name;
  }

  /**
   * @param {Passkey} passkey
   * @returns {HTMLElement}
   */
  #about(passkey) {
    const { text, dated } = this.#owner;
    const { secondFactorOnly, lastUsed } = passkey.details;
    const twin = this.hasTwin(passkey);
    const badge = badgeOf(passkey);
    return h("div", { class: "about" },
      h("p", { class: "title" },
        h("bdi", { part: "name" }, this.#names.get(passkey.id)),
        badge && h("span", { class: "badge", part: "badge" }, text(badge))),
      nicknameOf(passkey) && h("p", { class: "facts" }, h("bdi", {}, this.#model(passkey))),
      h("p", { class: "facts" },
        h("span", {}, ...dated("created", passkey.created, twin)),
        lastUsed ? h("span", {}, ...dated("lastUsed", lastUsed, twin)) : this.#tracked.has(passkey.id) && h("span", {}, text("neverUsed"))),
      secondFactorOnly && h("p", { class: "facts" }, text("secondFactorNote")));
  }

  /**
   * @param {Passkey} passkey
   * @returns {HTMLElement}
   */
  #openers(passkey) {
    const { text, button, open } = this.#owner;
    const name = this.#names.get(passkey.id) ?? "";
    /** @type {(form: Form) => HTMLElement} */
    const opener = (form) => button({ id: `${form}-${passkey.id}`, "aria-label": text(`${form}Label`, { name }) }, () => open(passkey, form), text(form));
    return h("div", { class: "actions" }, passkey._links.self.hints.allow.includes("PATCH") && opener("rename"), opener("remove"));
  }

  /**
   * @param {Passkey} passkey
   * @param {Form} kind
   * @param {boolean} confirms
   * @returns {HTMLElement[]} the form and its buttons, between which a message goes
   */
  #form(passkey, kind, confirms) {
    const { text, button, alternative, isBusy, open, submit } = this.#owner;
    const close = () => open(passkey, undefined);
    const removes = kind === "remove";
    this.input.placeholder = this.#model(passkey);
    const form = h("form", { id: "form" },
      removes ? h("p", { id: "question" }, text("removeQuestion")) : h("label", {}, text("nameField"), this.input));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      submit(passkey, this.input.value);
    });

    // Before a removal the focus goes to Cancel, so that a repeated Enter is harmless.
    /** @type {Record<string, string>} */
    const question = removes ? { "aria-describedby": "question" } : {};
    const label = text(confirms ? "confirm" : removes ? "removeConfirm" : "save");
    const buttons = h("div", { class: "actions" },
      button({ ...question, id: "submit", type: "submit", form: "form", class: removes ? "danger" : "primary" }, () => {}, label),
      button({ ...question, id: removes ? "first" : "cancel" }, close, text("cancel")),
      confirms && alternative?.());
    for (const part of /** @type {HTMLElement[]} */ ([form, buttons])) {
      part.addEventListener("keydown", (event) => {
        if (event.key !== "Escape" || event.isComposing || isBusy()) return;
        event.preventDefault(); // or a dialog around the element would close too
        close();
      });
    }
    return [form, buttons];
  }
}
