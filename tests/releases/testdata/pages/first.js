// Pages written against the first release. They run in order, for one user, and each
// returns what it observes.

import { PasskeyClient, PasskeyError } from "/passkeys/ui/client.js";
import { after, click, next, show, text, until, visible } from "./page.js";

/** @type {(promise: Promise<unknown>) => Promise<string>} */
const outcome = (promise) => promise.then(() => "ok", (error) => (error instanceof PasskeyError ? error.reason : String(error)));

/** @type {Record<string, () => Promise<Record<string, unknown>>>} */
export default {
  async client() {
    show("p");
    let asked = false;
    // Nothing waits for a signal, so one could still be under way when the next page starts a ceremony.
    const client = new PasskeyClient({ accountUrl: "/idp/myaccount/webauthn/", signInUrl: "/passkeys/signin", headers: () => ((asked = true), {}), signals: false });
    const passkey = await client.enroll();
    const { rpId, synced, secondFactorOnly, lastUsed } = passkey.details;
    return {
      supported: PasskeyClient.isSupported(), asked, details: [rpId, synced, secondFactorOnly, lastUsed],
      again: await outcome(client.enroll()),
      aborted: await outcome(client.signIn({ signal: AbortSignal.abort() })),
      signIn: await client.signIn(),
      rename: (await client.rename(passkey, "Laptop")).nickname,
      longName: await outcome(client.rename(passkey, "x".repeat(200))),
      wrongUrl: await outcome(new PasskeyClient({ accountUrl: "/nowhere" }).list()),
      list: (await client.list()).length,
      remove: await outcome(client.remove(passkey)),
      removeAgain: await outcome(client.remove(passkey)),
    };
  },

  async manager() {
    const manager = show("passkey-manager", { attributes: { api: "/idp/myaccount/webauthn" }, properties: { strings: { empty: "Tomt", add: "Ny" } } });
    const empty = (await until(() => text(manager, "empty"))).includes("Tomt");
    const added = (await after(manager, "Ny", "passkey-change")).length;
    await click(manager, "Rename");
    const input = await until(() => visible(manager, "[part~=input]")[0]);
    input.value = "Laptop";
    input.dispatchEvent(new Event("input"));
    const renamed = (await after(manager, "Save", "passkey-change"))[0].nickname;
    await manager.refresh();
    const parts = ["button", "primary", "list", "item", "name", "badge"].filter((part) => visible(manager, `[part~=${part}]`).length > 0);
    return { empty, added, renamed, name: text(manager, "name"), parts };
  },

  async signIn() {
    const button = await after(show("passkey-signin", { attributes: { redirect: "/home" } }), "Sign in with a passkey", "passkey-signin");
    const second = show("passkey-signin", { attributes: { "second-factor": "" } });
    const secondFactor = await until(() => text(second, "primary"));
    const parent = document.createElement("form");
    parent.appendChild(document.createElement("input")).autocomplete = "username webauthn";
    show("passkey-signin", { parent });
    return { button, secondFactor, autofill: await next("passkey-signin"), path: location.pathname };
  },

  async signedOut() {
    show("passkey-manager", { session: "none" });
    const error = await next("passkey-error");
    const manager = show("passkey-manager", { session: "none", attributes: { "signin-url": "/signin" } });
    const link = await until(() => visible(manager, "a")[0]);
    return { error: [error.name, error.reason], link: link.pathname + link.search };
  },

  async ownClient() {
    const real = new PasskeyClient();
    const methods = ["list", "enroll", "upgrade", "rename", "remove", "signIn", "autofill"];
    const client = Object.fromEntries(methods.map((name) => [name, real[name].bind(real)]));
    const signIn = await after(show("passkey-signin", { properties: { client } }), "Sign in with a passkey", "passkey-signin");
    const manager = show("passkey-manager", { session: "old", attributes: { "signin-url": "/signin" }, properties: { client } });
    await click(manager, "Add a passkey");
    // The test's browser collects uncaught errors in "violations", and would fail over them.
    const stepUp = await until(() => (globalThis.violations.length > 0 ? "an exception" : visible(manager, "a")[0]?.pathname));
    globalThis.violations.length = 0;
    return { signIn, stepUp };
  },

  async german() {
    await import("/passkeys/ui/locales/de.js").catch(() => {}); // a slow load would show English meanwhile
    const signIn = show("passkey-signin", { attributes: { lang: "de" } });
    return { button: (await until(() => text(signIn, "primary"))) === "Sign in with a passkey" ? "English" : "translated" };
  },
};
