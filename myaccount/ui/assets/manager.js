// <passkey-manager>: the signed-in user's passkeys, to add, rename and remove.

import { PasskeyClient } from "./client.js";
import { PasskeyElement, h, keyIcon } from "./element.js";

/** @typedef {import("./client.js").Passkey} Passkey */
/** @typedef {import("./strings.js").StringKey} StringKey */

export class PasskeyManager extends PasskeyElement {
  /** @type {Passkey[] | "loading" | "failed"} a failure is never shown as an empty list */
  #passkeys = "loading";
  /** @type {{id: string, form: "rename" | "remove", draft?: string} | undefined} */
  #open;

  /** @protected @override */
  async start() {
    const { lifetime } = this;
    await this.refresh();
    if (!this.hasAttribute("upgrade") || lifetime.aborted || this.busy) return;
    // The user asked for nothing, so a failure is not theirs to read.
    const added = await this.client.upgrade({ signal: lifetime }).catch(() => null);
    if (added && Array.isArray(this.#passkeys)) this.#changed([...this.#passkeys, added], "added");
  }

  /**
   * Loads the list again.
   * @returns {Promise<void>}
   */
  async refresh() {
    const { lifetime } = this;
    this.say("loading");
    try {
      const passkeys = await this.client.list();
      if (lifetime.aborted) return;
      this.#passkeys = passkeys;
      this.say(PasskeyClient.isSupported() ? undefined : "unsupported");
    } catch (error) {
      if (lifetime.aborted) return;
      this.#passkeys = "failed";
      this.fail(error);
    }
    this.draw();
  }

  /** @protected @override */
  draw() {
    const passkeys = this.#passkeys;
    if (passkeys === "loading") return;
    if (passkeys === "failed") {
      const retry = () => this.refresh().then(() => this.#focus("main"));
      this.content.replaceChildren(this.button({ id: "main" }, retry, this.text("retry")));
      return;
    }
    const focused = this.shadowRoot?.activeElement?.id;
    this.content.replaceChildren(
      passkeys.length > 0
        ? h("ul", { part: "list", role: "list", "aria-label": this.text("listLabel") }, ...passkeys.map((passkey) => this.#item(passkey)))
        : h("p", { class: "empty", part: "empty" }, this.text("empty")),
    );
    if (PasskeyClient.isSupported()) {
      this.content.append(this.button({ id: "main", class: "primary", part: "button primary" }, () => this.#add(), this.text("add")));
    }
    if (focused) this.shadowRoot?.getElementById(focused)?.focus();
  }

  /**
   * @param {Passkey} passkey
   * @returns {HTMLElement}
   */
  #item(passkey) {
    const { synced, secondFactorOnly, lastUsed } = passkey.details;
    const form = this.#open?.id === passkey.id ? this.#open.form : undefined;
    const facts = [
      this.text("created", { date: this.#date(passkey.created) }),
      lastUsed ? this.text("lastUsed", { date: this.#date(lastUsed) }) : this.text("neverUsed"),
    ];
    const about = h("div", { class: "about" },
      h("p", { class: "title" },
        h("bdi", { part: "name" }, passkey.nickname ?? passkey.name),
        h("span", { class: "badge", part: "badge" }, this.text(synced ? "synced" : "deviceBound"))),
      passkey.nickname && h("p", { class: "facts" }, passkey.name),
      h("p", { class: "facts" }, ...facts.map((fact) => h("span", {}, fact))),
      secondFactorOnly && h("p", { class: "facts" }, this.text("secondFactorNote")));
    const controls = !form ? this.#actions(passkey) : form === "rename" ? this.#renameForm(passkey) : this.#removeForm(passkey);
    return h("li", { part: "item" }, keyIcon(), about, controls);
  }

  /**
   * @param {Passkey} passkey
   * @returns {HTMLElement}
   */
  #actions(passkey) {
    /** @type {(form: "rename" | "remove") => HTMLElement} */
    const opener = (form) => {
      const label = this.text(`${form}Label`, { name: passkey.nickname ?? passkey.name });
      return this.button({ id: `${form}-${passkey.id}`, "aria-label": label }, () => {
        this.#open = { id: passkey.id, form };
        this.say();
        this.draw();
        this.#focus("first");
      }, this.text(form));
    };
    return h("div", { class: "actions" }, passkey._links.self.hints.allow.includes("PATCH") && opener("rename"), opener("remove"));
  }

  /**
   * @param {Passkey} passkey
   * @returns {HTMLElement}
   */
  #renameForm(passkey) {
    const input = h("input", { id: "first", part: "input", dir: "auto", autocomplete: "off", placeholder: passkey.name });
    input.value = this.#open?.draft ?? passkey.nickname ?? "";
    input.addEventListener("input", () => this.#open && (this.#open.draft = input.value));
    return this.#form(h("label", {}, this.text("nameField"), input), "save", () =>
      this.#change("saving", "renamed", `rename-${passkey.id}`, async () => {
        const renamed = await this.client.rename(passkey, input.value.trim() || null);
        return (all) => all.map((other) => (other.id === passkey.id ? renamed : other));
      }));
  }

  /**
   * @param {Passkey} passkey
   * @returns {HTMLElement}
   */
  #removeForm(passkey) {
    return this.#form(h("p", { id: "question" }, this.text("removeQuestion")), "removeConfirm", () =>
      this.#change("saving", "removed", "main", async () => {
        await this.client.remove(passkey);
        return (all) => all.filter((other) => other.id !== passkey.id);
      }));
  }

  /**
   * @param {HTMLElement} body
   * @param {"save" | "removeConfirm"} verb
   * @param {() => unknown} submit
   * @returns {HTMLElement}
   */
  #form(body, verb, submit) {
    const close = () => {
      const opener = `${this.#open?.form}-${this.#open?.id}`;
      this.#open = undefined;
      this.draw();
      this.#focus(opener);
    };
    // Before a removal the focus goes to Cancel, so that a repeated Enter is harmless.
    const danger = verb === "removeConfirm";
    /** @type {Record<string, string>} */
    const question = danger ? { "aria-describedby": "question" } : {};
    const form = h("form", {}, body, h("div", { class: "actions" },
      this.button({ ...question, type: "submit", class: danger ? "danger" : "primary" }, () => {}, this.text(verb)),
      this.button(danger ? { ...question, id: "first" } : {}, close, this.text("cancel"))));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.busy) submit();
    });
    form.addEventListener("keydown", (event) => event.key === "Escape" && !event.isComposing && !this.busy && close());
    return form;
  }

  /** @returns {Promise<void>} */
  #add() {
    return this.#change("waiting", "added", "main", async () => {
      const added = await this.client.enroll({ signal: this.lifetime });
      return (all) => [...all, added];
    });
  }

  /**
   * Runs an operation, which returns its effect on the list. After a failure an
   * open form keeps what was typed.
   * @param {StringKey} during
   * @param {StringKey} done
   * @param {string} focus
   * @param {() => Promise<(all: Passkey[]) => Passkey[]>} operation
   * @returns {Promise<void>}
   */
  async #change(during, done, focus, operation) {
    this.busy = true;
    this.say(during);
    try {
      const effect = await operation();
      this.#open = undefined;
      if (Array.isArray(this.#passkeys)) this.#changed(effect(this.#passkeys), done);
      this.#focus(focus);
    } catch (error) {
      if (this.fail(error) === "gone") {
        await this.refresh();
        if (Array.isArray(this.#passkeys)) this.say("gone", true);
        this.#focus("main");
      }
    } finally {
      this.busy = false;
    }
  }

  /**
   * @param {Passkey[]} passkeys
   * @param {StringKey} message
   */
  #changed(passkeys, message) {
    this.#passkeys = passkeys;
    this.draw();
    this.say(message);
    this.emit("passkey-change", passkeys);
  }

  /** @param {string} id */
  #focus(id) {
    const element = this.shadowRoot?.getElementById(id);
    element?.focus();
    if (element instanceof HTMLInputElement) element.select();
  }

  /**
   * @param {string} time
   * @returns {string} its date, in the page's language
   */
  #date(time) {
    const date = new Date(time);
    try {
      return date.toLocaleDateString(this.closest("[lang]")?.getAttribute("lang") || undefined, { dateStyle: "medium" });
    } catch {
      return date.toLocaleDateString(); // the page's lang is not a language tag
    }
  }
}
