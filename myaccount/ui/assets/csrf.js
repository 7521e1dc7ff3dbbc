// Carries an element's csrf-token attribute to its client, which may be the page's own.

import { PasskeyError } from "./error.js";

/** @type {WeakMap<object, Element>} */
const elementOf = new WeakMap();

/**
 * Makes client send the element's token. If several elements share a client, the token
 * comes from an element that has one.
 * @param {Element} element
 * @param {object} client
 */
export function lendToken(element, client) {
  if (element.hasAttribute("csrf-token") || !elementOf.has(client)) elementOf.set(client, element);
}

/**
 * @param {object} client
 * @returns {Headers} the token as the attributes have it now, or nothing
 */
export function tokenHeader(client) {
  const element = elementOf.get(client);
  const token = element?.getAttribute("csrf-token");
  try {
    return new Headers(token ? [[element?.getAttribute("csrf-header") || "X-CSRF-Token", token]] : []);
  } catch {
    throw new PasskeyError("failed", "The csrf-header and csrf-token attributes must be an HTTP header's name and value.");
  }
}
