// Pages written against the fourth release. They run in order, after those of the third,
// and each returns what it observes.

import { PasskeyClient, describeError } from "/passkeys/ui/client.js";
import { show } from "./page.js";

/** @type {Record<string, () => Promise<Record<string, unknown>>>} */
export default {
  async checkLink() {
    show("p", { session: "none" });
    const client = new PasskeyClient();
    const check = async (path) => client.checkLink({ token: await (await fetch(path, { method: "POST" })).text() });
    const dead = await client.checkLink({ token: "unknown" }).catch((error) => error.reason);
    return { invitation: await check("/invite/di"), recovery: await check("/recover/cy"), dead };
  },

  async describeError() {
    const german = show("p", { session: "none", attributes: { lang: "de" } });
    const error = await new PasskeyClient().list().catch((error) => error);
    const words = await describeError(error);
    return { reason: error.reason, hasWords: words.length > 0, translated: words !== (await describeError(error, german)) };
  },
};
