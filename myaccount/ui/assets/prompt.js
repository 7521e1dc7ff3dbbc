// <passkey-prompt>: invites a signed-in user who has no passkey to add one. For anyone
// else, and whenever it cannot tell, it shows nothing and takes no room.

import { listings, signalNames } from "./account.js";
import { PasskeyClient } from "./client.js";
import { arrange, h } from "./dom.js";
import { PasskeyElement } from "./element.js";
import { icon } from "./icons.js";
import { invitation } from "./invitation.js";
import { follow } from "./webauthn.js";

const DAY_MS = 86_400_000;
/** How long the invitation waits for a silent upgrade, which a browser may never answer. */
const UPGRADE_MS = 1500;

export class PasskeyPrompt extends PasskeyElement {
  /** @type {"hidden" | "inviting" | "added" | "closed"} */
  #state = "hidden";
  /** @type {object | undefined} marks the latest check, so that an older check's answer is ignored */
  #check;
  /** @type {AbortController | undefined} the silent upgrade, which is tried once */
  #upgrading;
  /** @type {import("./strings.js").StringKey} what the new passkey can do */
  #use = "addedNext";
  /** Announces the success. A screen reader notices only if this node is in the page before its text. */
  #news = h("div", { role: "status" });

  /** Set it right after a password sign-in, to try adding a passkey with no prompt. */
  get upgrade() { return this.flag("upgrade"); }
  set upgrade(value) { this.reflectFlag("upgrade", value); }

  /** For how many days "Not now" holds in this browser. Default 30. */
  get snoozeDays() {
    const days = parseFloat(this.attribute("snooze-days") ?? "");
    return days >= 0 ? days : 30;
  }

  set snoozeDays(value) { this.reflect("snooze-days", value); }

  /** Keeps apart the "Not now" of accounts that share a browser. It goes into localStorage. */
  get snoozeKey() { return this.attribute("snooze-key"); }
  set snoozeKey(value) { this.reflect("snooze-key", value); }

  /**
   * @protected @override
   * @returns {void | Promise<void>}
   */
  start() {
    this.#enter("hidden");
    this.followChanges();
    return this.renew();
  }

  /**
   * @protected @override
   * @param {boolean} [quietly]
   */
  async renew(quietly) {
    // A return to the page may end an invitation, but never starts one.
    if (this.#state !== "inviting" && (quietly || this.#state !== "hidden")) return;
    const { lifetime } = this;
    const check = (this.#check = {});
    const current = () => check === this.#check && !lifetime.aborted && !this.busy;
    // The user did not ask for the list, so a failure is not shown.
    const passkeys = PasskeyClient.isSupported() && !this.#snoozed() ? await this.callClient("list").catch(() => null) : null;
    if (quietly && !passkeys) return;
    if (passkeys && !this.noSignals) signalNames(passkeys);
    const wanted = passkeys?.length === 0;
    if (wanted && current() && !quietly && this.upgrade && !this.#upgrading) {
      this.adoptAccount(passkeys);
      await Promise.race([this.#upgradeSilently(), new Promise((resolve) => setTimeout(resolve, UPGRADE_MS))]);
    }
    const invites = wanted && (await canKeepPasskeys());
    if (!current()) return;
    this.#enter(invites ? "inviting" : "hidden");
    if (passkeys && this.adoptAccount(passkeys) && quietly) this.say("otherAccount");
  }

  /** @protected @override */
  draw() {
    const shown = this.#state === "inviting" || this.#state === "added";
    this.frame.className = this.frame.part.value = shown ? "card" : "";
    if (this.#state === "inviting") {
      arrange(this.content, this.#news, ...invitation((key) => this.text(key)), h("div", { class: "actions" },
        this.button({ id: "main", class: "primary", part: "button primary" }, () => this.#add(), this.text("add")),
        this.button({ id: "later" }, () => this.#snooze(), this.text("notNow"))));
    } else {
      arrange(this.content, this.#news,
        shown && h("div", { class: "actions" }, this.button({ id: "main" }, () => this.#close("done"), this.text("done"))));
    }
    arrange(this.#news, this.#state === "added" && h("div", { class: "head" },
      h("span", { class: "symbol done", part: "symbol" }, icon("success")),
      h("div", {}, h("p", { class: "headline", part: "headline" }, this.text("added")), h("p", { class: "note" }, this.text(this.#use)))));
  }

  /** @param {"hidden" | "inviting" | "added" | "closed"} state */
  #enter(state) {
    this.#check = undefined;
    if (state === this.#state) return;
    this.#state = state;
    this.say();
    this.redraw();
  }

  /** @returns {Promise<void>} */
  async #upgradeSilently() {
    const { signal } = (this.#upgrading = follow(this.lifetime));
    const added = await this.callClient("upgrade", { ...this.ceremonyOptions, signal, account: this.account }).catch(() => null);
    if (added) this.#added(added);
  }

  /** @returns {Promise<void>} */
  async #add() {
    this.busy = true;
    try {
      this.#added(await this.callClient("enroll", { ...this.awaitPrompt(), account: this.account }));
    } catch (error) {
      const reason = this.fail(error);
      if (reason === "otherAccount") this.recheck();
      if (reason === "alreadyEnrolled" || reason === "limit") await this.#catchUp();
    } finally {
      this.busy = false;
    }
  }

  /**
   * Looks for a passkey that the account has gained since the invitation, as by a try whose answer was lost.
   * @returns {Promise<void>}
   */
  async #catchUp() {
    const passkeys = await this.callClient("list").catch(() => null);
    if (passkeys?.length === 1 && listings.get(passkeys)?.account === this.account) this.#added(passkeys[0]);
  }

  /** @param {import("./client.js").Passkey} passkey */
  #added(passkey) {
    const { secondFactorOnly, discoverable } = passkey?.details ?? {}; // a page's own client may not say
    this.#use = secondFactorOnly ? "addedSecondStep" : discoverable === false ? "addedByName" : "addedNext";
    if (this.#state !== "closed") this.#enter("added");
    this.emit("passkey-change", [passkey]);
  }

  /** @param {"notNow" | "done"} button */
  #close(button) {
    this.#upgrading?.abort();
    this.#enter("closed");
    this.emit("passkey-dismiss", { button });
  }

  /** @returns {string} */
  get #storageKey() {
    return `passkey-prompt:${this.snoozeKey ?? ""}`;
  }

  #snooze() {
    try {
      localStorage.setItem(this.#storageKey, String(Date.now()));
    } catch {
      // With storage blocked, the answer holds for this page.
    }
    this.#close("notNow");
  }

  /** @returns {boolean} */
  #snoozed() {
    try {
      const since = localStorage.getItem(this.#storageKey);
      return since !== null && Math.abs(Date.now() - Number(since)) < this.snoozeDays * DAY_MS;
    } catch {
      return false;
    }
  }
}

/** @returns {Promise<boolean>} whether this device can make a passkey without a phone or a security key */
async function canKeepPasskeys() {
  try {
    return await PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable();
  } catch {
    return false;
  }
}
