// Where a passkey is kept, as a symbol and in plain words.

import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {import("./client.js").Passkey} Passkey */
/** @typedef {import("./strings.js").StringKey} StringKey */

/** @type {Map<string, StringKey>} the server's names for an authenticator whose make it does not know */
export const genericNames = new Map([
  ["Synced passkey", "kindManager"],
  ["Built-in authenticator", "kindDevice"],
  ["Phone or tablet", "kindPhone"],
  ["Smart card", "kindSmartCard"],
  ["Security key", "kindSecurityKey"],
  ["Passkey", "kindOther"],
]);

/**
 * @param {Passkey} passkey
 * @returns {import("./icons.js").IconName}
 */
function kindOf({ name, details: { synced, transports } }) {
  /** @type {(...some: string[]) => boolean} */
  const over = (...some) => some.some((transport) => transports?.includes(transport));
  if (synced) return "passwordManager";
  if (over("internal")) return "device";
  if (over("hybrid", "cable")) return "phone";
  return over("usb", "nfc", "ble", "smart-card") || name === "Security key" ? "securityKey" : "key";
}

/**
 * @param {Passkey} passkey
 * @returns {StringKey | undefined} the badge that says whether the passkey would outlive its device, if that is known
 */
export function badgeOf(passkey) {
  if (passkey.details.backupUnknown) return undefined;
  if (passkey.details.synced) return passkey.details.backedUp === false ? "notBackedUp" : "synced"; // a page's own client may not say
  return kindOf(passkey) === "securityKey" ? "keyBound" : "deviceBound";
}

/**
 * @param {Passkey} passkey
 * @returns {boolean} whether it is on something that the user carries, which no signal reaches
 */
export function isCarried(passkey) {
  return ["phone", "securityKey"].includes(kindOf(passkey));
}

/**
 * @param {Passkey} passkey
 * @param {string | undefined} logo a URL; our own symbol stands in if it does not load
 * @returns {HTMLElement}
 */
export function symbolOf(passkey, logo) {
  const own = h("span", { class: "symbol", part: "symbol" }, icon(kindOf(passkey)));
  if (!logo) return own;
  const image = h("img", { src: logo, alt: "" });
  const tile = h("span", { class: "symbol logo", part: "symbol" }, image);
  image.addEventListener("error", () => tile.replaceWith(own));
  return tile;
}
