// How <passkey-manager> loads its list, and keeps it up to date without disturbing the user.

import { PasskeyClient } from "./client.js";
import { PasskeyElement } from "./element.js";
import { fromBrowser } from "./error.js";

/** @typedef {import("./client.js").Passkey} Passkey */

export class PasskeyLoader extends PasskeyElement {
  /** @type {Passkey[] | "loading" | "failed"} a failure is never shown as an empty list */
  #passkeys = "loading";
  /** @type {object | undefined} marks the load that is under way, so that an older load's answer is ignored */
  #loading;
  #refused = false;

  /**
   * @protected @override
   * @returns {void | Promise<void>}
   */
  start() {
    this.followChanges();
    return this.refresh();
  }

  /**
   * @protected @override
   * @param {boolean} [quietly]
   */
  renew(quietly) {
    // A quiet load never replaces one that is under way, whose failure may have to be shown.
    if (!quietly || !this.#loading) void this.#load(quietly);
  }

  /**
   * Loads the list again.
   * @returns {Promise<void>}
   */
  refresh() {
    this.say("loading");
    return this.#load();
  }

  /**
   * @protected
   * @returns {Passkey[] | "loading" | "failed"}
   */
  get listed() {
    return this.#passkeys;
  }

  /**
   * @protected
   * @returns {boolean} whether the failure that is shown is one that another try would not mend
   */
  get refused() {
    return this.#refused;
  }

  /**
   * @protected
   * @param {Passkey[]} passkeys the list after a change, which a load that is under way may have missed
   */
  amend(passkeys) {
    this.#loading = undefined;
    this.#passkeys = passkeys;
  }

  /**
   * @protected
   * @returns {boolean} whether a form is open, which a quiet load's failure must not close
   */
  get editing() {
    return false;
  }

  /**
   * Called before a load's answer is drawn.
   * @protected
   * @param {Passkey[] | undefined} _passkeys nothing if the load failed
   * @param {boolean} _switched whether they are another account's
   */
  adopt(_passkeys, _switched) {}

  /** @protected Called once a list is shown, unless it was loaded quietly. */
  loaded() {}

  /**
   * @param {boolean} [quietly] the user did not ask for this load, so it must not disturb what they are doing
   * @returns {Promise<void>}
   */
  async #load(quietly) {
    const { lifetime } = this;
    const load = (this.#loading = {});
    const answer = await this.callClient("list").catch(fromBrowser);
    if (lifetime.aborted || load !== this.#loading) return;
    this.#loading = undefined;
    if (quietly && this.busy) return this.recheck();
    const [passkeys, error] = Array.isArray(answer) ? [answer] : [undefined, answer];
    if (quietly && !passkeys && (error?.reason !== "signedOut" || this.editing)) return;
    const switched = passkeys ? this.adoptAccount(passkeys) : false;
    this.adopt(passkeys, switched);
    const before = this.#passkeys;
    const asked = this.saying === "loading";
    const failed = before === "failed";
    this.#passkeys = passkeys ?? "failed";
    if (asked || !failed) this.#refused = error?.reason === "signedOut" || error?.reason === "notAllowed";
    if (asked || JSON.stringify(before) !== JSON.stringify(this.#passkeys)) this.redraw();
    if (passkeys) {
      if (asked || failed) this.say(PasskeyClient.isSupported() ? undefined : "unsupported");
      if (quietly && switched) this.say("otherAccount");
      if (!quietly) this.loaded();
    } else if (asked || !failed) { // to report every failure would loop on a page that sets a new client at each error
      this.fail(error);
    }
  }
}
