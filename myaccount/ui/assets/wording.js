// Which words fit an error. Its reason is a key, but the page may call for a more exact one.

import { holds } from "./dom.js";
import { fromBrowser, unfinished } from "./error.js";
import { Language } from "./language.js";
import { strings } from "./strings.js";

/** @typedef {import("./strings.js").StringKey} StringKey */

/**
 * @typedef {object} Wording
 * @property {StringKey} key
 * @property {StringKey} [general] stands in for key on a page that has words of its own only for this one
 * @property {string} [words] the app's own text, shown in place of the key's
 * @property {boolean} [mustFinish] whether to add that a recovery must be finished
 */

/**
 * @param {import("./error.js").PasskeyError} error
 * @returns {Wording}
 */
export function wordingOf(error) {
  const { reason, cause } = error;
  return {
    key: reason,
    general: reason === "turnedOff" ? "cancelled" : reason === "unsuitable" && cause instanceof DOMException ? "failed" : undefined,
    words: reason === "applicant" ? error.message : undefined,
    mustFinish: unfinished.get(error),
  };
}

/**
 * @param {Wording} wording
 * @param {Language} language
 * @param {Element} element where the text will be shown
 * @returns {string}
 */
export function compose({ key, general, words, mustFinish }, language, element) {
  const exact = refine(key, element);
  const text = words || language.words(exact, exact === key ? general : key);
  return mustFinish ? `${text} ${language.words("linkUnfinished")}` : text;
}

/**
 * @param {StringKey} key
 * @param {Element} element
 * @returns {StringKey} the key that is true of this page
 */
function refine(key, element) {
  if ((key === "unsupported" || key === "signInUnsupported") && globalThis.isSecureContext === false) return "insecure";
  // Only a page that shows another way to sign in advises it.
  const alone = /** @type {StringKey} */ (`${key}Alone`);
  return alone in strings && !element.hasAttribute("signin-url") && !holds(document, "[type=password], [autocomplete~=current-password]") ? alone : key;
}

/**
 * Gives the words that an element would show for an error, to a page that has its own markup.
 * @param {unknown} error what a method of PasskeyClient rejected with
 * @param {Element} [element] whose language to use; default: the page's
 * @returns {Promise<string>} plain text, which is empty if the page itself aborted the call
 */
export async function describeError(error, element = document.documentElement) {
  const following = new AbortController();
  /** @type {Language} */
  const language = await new Promise((resolve) => {
    const loading = new Language(element, () => loading.shown && resolve(loading));
    loading.follow(following.signal);
  });
  following.abort();
  return compose(wordingOf(fromBrowser(error)), language, element);
}
