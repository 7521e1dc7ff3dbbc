// Pages written against the third release. They run in order, after those of the second,
// and each returns what it observes.

import { PasskeyClient } from "/passkeys/ui/client.js";
import { after, next, show, text, until, visible } from "./page.js";

const CREATE = "Create a passkey";

/** @type {(path: string) => Promise<string>} a token that the host would mail */
const mailed = async (path) => (await fetch(path, { method: "POST" })).text();

/** @type {Record<string, () => Promise<Record<string, unknown>>>} */
export default {
  async invitation() {
    const token = await mailed("/invite/cy");
    history.replaceState(null, "", `#token=${token}&tab=2`);
    const page = show("passkey-signup", { session: "none", attributes: { link: "" } });
    const detail = await after(page, CREATE, "passkey-signup");
    const observed = { detail, link: page.link, fragment: location.hash, session: document.cookie };
    history.replaceState(null, "", location.pathname);

    const again = show("passkey-signup", { session: "none", attributes: { token } });
    let reason;
    void next("passkey-error").then((error) => (reason = error.reason));
    const button = await until(() => reason ?? visible(again, "button:not([aria-disabled=true])")[0]);
    const pressed = !reason;
    if (pressed) button.click();
    await until(() => reason);
    return { ...observed, reason, pressed, buttons: visible(again, "button").length };
  },

  async recovery() {
    const page = show("passkey-signup", { session: "none", properties: { token: await mailed("/recover/cy"), strings: { linkButton: "Ny" } } });
    return { detail: await after(page, "Ny", "passkey-signup"), session: document.cookie };
  },

  async followLink() {
    show("p", { session: "none" });
    const client = new PasskeyClient({ linkUrl: "/passkeys/link", signals: false });
    const token = await mailed("/recover/cy"); // the virtual authenticator has no room for another user
    return { answer: await client.followLink({ token }), again: await client.followLink({ token }).catch((error) => error.reason) };
  },

  async ownLinkClient() {
    let given;
    const client = { followLink: async ({ token }) => ((given = token), { from: "the page" }) };
    const detail = await after(show("passkey-signup", { session: "none", properties: { client, token: "abc" } }), CREATE, "passkey-signup");
    const lacking = show("passkey-signup", { session: "none", properties: { client: {}, token: "abc" } });
    return { given, detail, lacking: (await after(lacking, CREATE, "passkey-error")).reason };
  },

  async ownManagerClient() {
    const client = { list: () => [], enroll: () => Promise.reject(new DOMException("", "InvalidStateError")) };
    const manager = show("passkey-manager", { properties: { client } });
    const { reason } = await after(manager, "Add a passkey", "passkey-error");
    return { reason, empty: text(manager, "empty") !== "" };
  },
};
