// Pages written against the second release. They run in order, after those of the first,
// and each returns what it observes.

import { PasskeyClient } from "/passkeys/ui/client.js";
import { after, click, next, show, text, until, visible } from "./page.js";

/** @type {Record<string, () => Promise<Record<string, unknown>>>} */
export default {
  async confirm() {
    const parent = document.createElement("form");
    show("passkey-confirm", { session: "old", parent });
    const confirmed = next("passkey-confirm");
    parent.requestSubmit();
    return { detail: await confirmed, session: document.cookie, can: await new PasskeyClient().canConfirm() };
  },

  async stepUp() {
    const manager = show("passkey-manager", { session: "old" });
    await click(manager, "Rename");
    await click(manager, "Save");
    return { passkeys: (await after(manager, "Confirm with a passkey", "passkey-change")).length, session: document.cookie };
  },

  async attributes() {
    const { fetch } = globalThis;
    let token;
    globalThis.fetch = (url, init) => ((token = new Headers(init.headers).get("X-Token")), fetch(url, init));
    const admin = show("passkey-manager", { attributes: { "no-add": "", "csrf-token": "secret", "csrf-header": "X-Token", "no-signals": "false" } });
    await until(() => text(admin, "name"));
    globalThis.fetch = fetch;
    const buttons = visible(admin, "button").map((button) => button.innerText.trim());
    const manager = show("passkey-manager", { session: "none", properties: { signinUrl: "/signin", returnParam: "next" } });
    return { token, buttons, flags: [admin.noAdd, admin.noSignals], link: (await until(() => visible(manager, "a")[0])).search };
  },

  async prompt() {
    const client = Object.assign(new PasskeyClient(), { list: async () => [] });
    const prompt = show("passkey-prompt", { attributes: { "snooze-key": "ada", "snooze-days": "7" }, properties: { client } });
    return { dismiss: await after(prompt, "Not now", "passkey-dismiss"), snoozes: Object.keys(localStorage), days: prompt.snoozeDays };
  },

  async signUp() {
    const parent = document.createElement("form");
    const name = Object.assign(parent.appendChild(document.createElement("input")), { name: "user", value: "taken" });
    const signUp = show("passkey-signup", { session: "none", parent });
    const { reason, message } = await after(signUp, "Sign up with a passkey", "passkey-error");
    name.value = "bob";
    return { reason, message, detail: await after(signUp, "Sign up with a passkey", "passkey-signup"), session: document.cookie };
  },
};
