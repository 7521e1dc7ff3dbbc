// <passkey-manager>: the signed-in user's passkeys, to add, rename and remove.

import { listings, signalNames } from "./account.js";
import { PasskeyClient } from "./client.js";
import { arrange, h } from "./dom.js";
import { PasskeyError, fromBrowser } from "./error.js";
import { help, invitation } from "./invitation.js";
import { isCarried } from "./kinds.js";
import { PasskeyList, nicknameOf } from "./list.js";
import { PasskeyLoader } from "./loader.js";

/** @typedef {import("./client.js").Passkey} Passkey */
/** @typedef {import("./strings.js").StringKey} StringKey */

/** The reasons that end an offer to confirm. */
const NO_OFFER = ["cannotConfirm", "signedOut"];
/** The reasons that suggest that the list is out of date, as after an answer was lost. */
const OUTDATED = ["alreadyEnrolled", "limit", "otherAccount"];

export class PasskeyManager extends PasskeyLoader {
  /** @type {import("./list.js").Active | undefined} */
  #active;
  /** @type {"main" | "submit" | undefined} the button whose request needed step-up, and which now offers to confirm first */
  #stepUp;
  #upgraded = false;
  /** Whether the list has been changed here since it was loaded. If so, each passkey's mustKeep may be out of date. */
  #edited = false;
  /** Whether the client that loaded the list sends signals. */
  #signals = true;
  /** @type {Record<string, string>} */
  #logos = {};
  #help = h("details", {});
  #list = new PasskeyList({
    text: this.text.bind(this),
    dated: this.dated.bind(this),
    button: this.button.bind(this),
    alternative: () => this.#alternative(),
    isBusy: () => this.busy,
    open: (passkey, form) => this.busy || (form === "remove" ? this.#askToRemove(passkey) : this.#open(passkey, form)),
    submit: (passkey, nickname) => this.busy || (this.#active?.form === "rename" ? this.#rename(passkey, nickname) : this.#remove(passkey)),
  });

  /** Set it right after a password sign-in, to try adding a passkey with no prompt. */
  get upgrade() { return this.flag("upgrade"); }
  set upgrade(value) { this.reflectFlag("upgrade", value); }

  /** Hides the button and the invitation to add a passkey, as on an admin page. */
  get noAdd() { return this.flag("no-add"); }
  set noAdd(value) { this.reflectFlag("no-add", value); }

  /** The confirm handler's URL. Default "/passkeys/confirm", under the base path and on the origin of api. */
  get confirmApi() { return this.attribute("confirm-api"); }
  set confirmApi(value) { this.reflect("confirm-api", value); }

  /** @returns {Record<string, string>} image URLs by AAGUID, shown in place of the symbols */
  get logos() {
    return this.#logos;
  }

  /** @param {Record<string, string> | null | undefined} logos */
  set logos(logos) {
    const before = JSON.stringify(this.#logos);
    this.#logos = Object.fromEntries(Object.entries(logos ?? {}).map(([aaguid, url]) => [aaguid.toLowerCase(), url]));
    if (JSON.stringify(this.#logos) !== before) this.redraw();
  }

  /**
   * Loads the list again.
   * @override
   * @returns {Promise<void>}
   */
  refresh() {
    this.#stepUp = undefined;
    if (!this.#active?.form) this.#active = undefined;
    return super.refresh();
  }

  /**
   * @protected @override
   * @returns {boolean}
   */
  get editing() {
    return Boolean(this.#active?.form);
  }

  /**
   * @protected @override
   * @param {Passkey[] | undefined} passkeys
   * @param {boolean} switched
   */
  adopt(passkeys, switched) {
    if (!passkeys?.some(({ id }) => id === this.#active?.id)) this.#active = undefined;
    if (!passkeys) return;
    this.#edited = false;
    this.#signals = listings.get(passkeys)?.signals ?? !this.noSignals;
    if (!this.noSignals && !this.noAdd) signalNames(passkeys); // an admin's page may show someone else's passkeys
    if (switched) this.#offer(undefined);
  }

  /**
   * Tries the upgrade, once.
   * @protected @override
   * @returns {Promise<void>}
   */
  async loaded() {
    if (!this.upgrade || this.noAdd || this.busy || this.#upgraded) return;
    this.#upgraded = true;
    const { account } = this;
    // The user did not ask for the upgrade, so a failure is not shown.
    const added = await this.callClient("upgrade", { ...this.ceremonyOptions, account }).catch(() => null);
    // The list may have been loaded again meanwhile.
    if (added && account === this.account) this.#changed((all) => [...all.filter(({ id }) => id !== added.id), added], "added");
  }

  /** @protected @override */
  get nearerArea() {
    return this.#active && this.saying !== "added" ? this.#list.area : undefined;
  }

  /** @protected @override */
  draw() {
    const passkeys = this.listed;
    if (passkeys === "loading") return;
    const text = this.text.bind(this);
    const adds = PasskeyClient.isSupported() && !this.noAdd;
    this.frame.part.value = passkeys.length === 0 ? "card" : "";
    this.frame.className = passkeys === "failed" ? "failed" : this.frame.part.value;
    this.#help.remove();
    if (passkeys === "failed") {
      const retry = () => this.refresh().then(() => this.#focus("main"));
      arrange(this.content, !this.refused && this.button({ id: "main" }, retry, text("retry")));
      return;
    }
    const added = this.saying === "added" || this.saying === "addedTwin" ? passkeys.at(-1)?.id : undefined;
    const body = passkeys.length > 0
      ? this.#list.draw(passkeys, { active: this.#active, confirms: this.#stepUp === "submit", added, logos: this.#logos })
      : h("div", { part: "empty" }, ...(adds ? invitation(text, text("empty")) : [text("empty")]));
    // With no button, the focus needs somewhere to go after a removal.
    body.id = adds ? "body" : "main";
    body.tabIndex = -1;
    const label = text(this.#stepUp === "main" ? "confirm" : "add");
    const attributes = { id: "main", class: this.#active?.form ? "" : "primary", part: "button primary" }; // an open form has the emphasis
    arrange(this.content, body, adds && h("div", { class: "actions" }, this.button(attributes, () => this.#add(), label), this.#stepUp === "main" && this.#alternative()));
    if (passkeys.length === 0 || this.noAdd || !text("help")) return;
    this.#help.replaceChildren(h("summary", { id: "help", part: "summary" }, text("help")), help(text));
    this.frame.append(this.#help);
  }

  /** @returns {HTMLElement | undefined} the link that follows an offer to confirm */
  #alternative() {
    const link = this.signInLink("signInAgain", true);
    // A page that has its own words for the link may be in a language that we lack.
    const or = this.language.replacement("or") ?? (this.language.replacement("signInAgain") ? "" : this.text("or"));
    return link && h("p", { class: "or" }, or, " ", link);
  }

  /**
   * While a confirmation is on offer, the link to sign in follows its button and is not in the message.
   * @protected @override
   * @param {import("./error.js").Reason} reason
   * @param {boolean} [confirming]
   * @returns {Partial<import("./view.js").Message>}
   */
  explain(reason, confirming) {
    return confirming && !NO_OFFER.includes(reason) ? { signIn: undefined } : {};
  }

  /**
   * Opens a card's form or closes it. Any offer to confirm is withdrawn.
   * @param {Passkey} passkey
   * @param {import("./list.js").Form | undefined} form
   */
  #open(passkey, form) {
    const focus = form ? "first" : `${this.#active?.form}-${passkey.id}`;
    this.#list.input.value = nicknameOf(passkey) ?? "";
    this.#list.input.removeAttribute("aria-invalid");
    this.#activate(form && { id: passkey.id, form });
    this.#focus(focus);
  }

  /**
   * Asks whether to remove a passkey, unless the server would refuse. A likely refusal is checked
   * against a fresh list, because the user may have gained another way to sign in meanwhile.
   * @param {Passkey} passkey
   * @returns {Promise<void>}
   */
  async #askToRemove(passkey) {
    const mayBeKept = passkey.account?.mustKeep || (this.account && this.#edited);
    if (!mayBeKept) return this.#open(passkey, "remove");
    this.busy = true;
    const kept = await this.callClient("list").then((all) => all.find(({ id }) => id === passkey.id)?.account?.mustKeep).catch(() => false);
    if (kept) {
      this.#activate({ id: passkey.id });
      this.fail(new PasskeyError("lastPasskey", "This is the last passkey that can sign in."));
    } else {
      this.#open(passkey, "remove");
    }
    this.busy = false;
  }

  /** @param {import("./list.js").Active | undefined} active */
  #activate(active) {
    this.say();
    this.#active = active;
    this.#stepUp = undefined;
    this.redraw();
  }

  /** @returns {Promise<void>} */
  async #add() {
    if (this.#active) this.#activate(undefined);
    /** @type {Passkey | undefined} */
    let added;
    await this.#change("main", "main", async (account) => {
      const passkey = (added = await this.callClient("enroll", { ...this.awaitPrompt(), account }));
      return [(all) => [...all, passkey], "added"];
    });
    if (!added || !this.#list.hasTwin(added) || !added._links.self.hints.allow.includes("PATCH")) return;
    this.#open(added, "rename");
    this.say("addedTwin");
    this.redraw();
  }

  /**
   * @param {Passkey} passkey
   * @param {string} nickname
   * @returns {Promise<void>}
   */
  #rename(passkey, nickname) {
    return this.#change("submit", `rename-${passkey.id}`, async (account) => {
      const renamed = await this.callClient("rename", passkey, nicknameOf({ nickname })?.trim() ?? null, { account });
      this.#active = { id: passkey.id };
      return [(all) => all.map((other) => (other.id === passkey.id ? renamed : other)), "renamed"];
    });
  }

  /**
   * @param {Passkey} passkey
   * @returns {Promise<void>}
   */
  #remove(passkey) {
    let told = this.#signals && "signalUnknownCredential" in (globalThis.PublicKeyCredential ?? {}) && !isCarried(passkey);
    return this.#change("submit", "main", async (account) => {
      await this.callClient("remove", passkey, { account }).catch((error) => {
        // A request that names no account is also refused like this under another account's session.
        if (error?.reason !== "gone" || !account) throw error;
        // An earlier try has removed it. Only the server's own 204 is certain enough for a signal.
        told = false;
      });
      this.#active = undefined;
      return [(all) => all.filter((other) => other.id !== passkey.id), told ? "removed" : "removedHeld"];
    });
  }

  /**
   * Runs an operation, after a confirmation if the button offered one. The operation returns a
   * function that updates the list, and the message. After a failure, an open form keeps what was typed.
   * @param {"main" | "submit"} button
   * @param {string} focus
   * @param {(account: string | undefined) => Promise<[(all: Passkey[]) => Passkey[], StringKey]>} operation
   * @returns {Promise<void>}
   */
  async #change(button, focus, operation) {
    const confirms = this.#stepUp === button;
    const { account } = this; // the account that the user saw at the click
    this.busy = true;
    try {
      if (confirms && !(await this.#confirm())) return;
      this.#offer(undefined);
      if (button === "submit") this.say("saving");
      this.#changed(...(await operation(account)));
      this.#focus(focus);
      this.shadowRoot?.querySelector(".success:not(:empty)")?.scrollIntoView({ block: "nearest" });
    } catch (error) {
      await this.#recover(fromBrowser(error), button, confirms);
    } finally {
      this.busy = false;
    }
  }

  /** @returns {Promise<boolean>} whether to go on */
  async #confirm() {
    try {
      // The element's extensions and hints are meant for a new passkey, so they are left out.
      const { signal, onPick } = this.awaitPrompt();
      this.emit("passkey-confirm", await this.callClient("confirm", { signal, onPick }));
      return true;
    } catch (error) {
      if (NO_OFFER.includes(this.fail(error, { confirming: true }))) this.#offer(undefined);
      return false;
    }
  }

  /**
   * Shows a failure, and what the user can do next.
   * @param {import("./error.js").PasskeyError} error
   * @param {"main" | "submit"} button
   * @param {boolean} confirmed whether the user has just confirmed, in which case confirming again would not help
   * @returns {Promise<void>}
   */
  async #recover(error, button, confirmed) {
    const confirming = error.reason === "stepUp" && !confirmed && (await this.callClient("canConfirm").catch(() => false));
    this.fail(error, { confirming });
    if (confirming && this.saying) { // a page that hides the message has a step-up of its own
      this.#offer(button);
      this.#focus(button);
    } else if (confirmed && this.saying === "cancelled") { // some browsers open a second prompt only at a second click
      this.say("confirmedAdd");
    } else if (error.reason === "nickname") {
      this.#list.input.setAttribute("aria-invalid", "true");
      this.#list.input.focus();
    } else if (OUTDATED.includes(error.reason)) {
      this.recheck();
    } else if (error.reason === "gone") {
      this.#active = undefined;
      await this.refresh();
      if (Array.isArray(this.listed)) this.say("gone");
      this.#focus("main");
    }
  }

  /** @param {"main" | "submit" | undefined} button the one that is to offer a confirmation */
  #offer(button) {
    if (this.#stepUp === button) return;
    this.#stepUp = button;
    this.redraw();
  }

  /**
   * @param {(all: Passkey[]) => Passkey[]} effect
   * @param {StringKey} message
   */
  #changed(effect, message) {
    if (!Array.isArray(this.listed)) return;
    this.#edited = true;
    this.amend(effect(this.listed));
    this.say(message);
    this.redraw();
    this.emit("passkey-change", this.listed);
  }

  /** @param {string} id */
  #focus(id) {
    const element = this.shadowRoot?.getElementById(id);
    element?.focus();
    if (element instanceof HTMLInputElement) element.select();
  }
}
