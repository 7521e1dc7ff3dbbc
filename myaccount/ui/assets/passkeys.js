// The entry point: it defines the elements. On a server it does nothing.

import { PasskeyConfirm } from "./confirm.js";
import { PasskeyManager } from "./manager.js";
import { PasskeyPrompt } from "./prompt.js";
import { PasskeySignIn } from "./signin.js";
import { PasskeySignUp } from "./signup.js";

export { PasskeyClient, PasskeyError, describeError } from "./client.js";
export { PasskeyConfirm, PasskeyManager, PasskeyPrompt, PasskeySignIn, PasskeySignUp };

/** @typedef {import("./client.js").Passkey} Passkey */
/** @typedef {import("./strings.js").Strings} Strings the words of a language */

/**
 * The events, by type. All but passkey-extensions bubble.
 * @typedef {{
 *   "passkey-change": CustomEvent<Passkey[]>,
 *   "passkey-confirm": CustomEvent<any>,
 *   "passkey-dismiss": CustomEvent<{button: "notNow" | "done"}>,
 *   "passkey-error": CustomEvent<import("./error.js").PasskeyError>,
 *   "passkey-extensions": CustomEvent<{results: AuthenticationExtensionsClientOutputs, credentialId: string}>,
 *   "passkey-signin": CustomEvent<any>,
 *   "passkey-signup": CustomEvent<any>,
 * }} PasskeyEvents
 */

/** @typedef {{[Tag in keyof typeof elements]: InstanceType<typeof elements[Tag]>}} PasskeyElements the elements, by tag */

const elements = {
  "passkey-confirm": PasskeyConfirm,
  "passkey-manager": PasskeyManager,
  "passkey-prompt": PasskeyPrompt,
  "passkey-signin": PasskeySignIn,
  "passkey-signup": PasskeySignUp,
};

for (const [name, element] of Object.entries(elements)) {
  if (globalThis.customElements && !customElements.get(name)) customElements.define(name, element);
}
