// Finds an element's words: those that the page gives, or those of the nearest lang attribute.

import { rootsAround } from "./dom.js";
import { broader, strings } from "./strings.js";

/** @typedef {Required<import("./strings.js").Strings>} Strings */
/** @typedef {import("./strings.js").StringKey} StringKey */

/**
 * Each import is spelled out, for bundlers to find.
 * @type {Record<string, () => Promise<{default: Strings}>>}
 */
const loaders = {
  ar: () => import("./locales/ar.js"),
  de: () => import("./locales/de.js"),
  es: () => import("./locales/es.js"),
  fr: () => import("./locales/fr.js"),
  it: () => import("./locales/it.js"),
  ja: () => import("./locales/ja.js"),
  ko: () => import("./locales/ko.js"),
  nl: () => import("./locales/nl.js"),
  pl: () => import("./locales/pl.js"),
  pt: () => import("./locales/pt-BR.js"),
  ru: () => import("./locales/ru.js"),
  tr: () => import("./locales/tr.js"),
  uk: () => import("./locales/uk.js"),
  "zh-Hans": () => import("./locales/zh-Hans.js"),
  "zh-Hant": () => import("./locales/zh-Hant.js"),
};

/** How long an element stays blank for its language, before English stands in. */
const PATIENCE_MS = 3000;

/** @type {Map<string, Strings>} */
const loaded = new Map([["en", strings]]);

/** @type {{json: string, words: Partial<Strings>}} the page's block as it was last read, so that a fault is reported once */
let block = { json: "{}", words: {} };

export class Language {
  /** @type {Intl.Locale | undefined} the page's, if that is a language tag */
  locale;
  /** @type {string | undefined} the language of the words; nothing until the first has loaded */
  shown;
  #element;
  #onChange;

  /**
   * @param {Element & {strings?: Partial<Strings>}} element
   * @param {() => void} onChange
   */
  constructor(element, onChange) {
    this.#element = element;
    this.#onChange = onChange;
  }

  /**
   * @param {StringKey} key
   * @param {StringKey} [general] stands in for key on a page that has words of its own only for this one
   * @returns {string}
   */
  words(key, general = key) {
    return this.replacement(key) ?? this.replacement(general) ?? (loaded.get(this.shown ?? "en") ?? strings)[key];
  }

  /** @returns {{lang: string | undefined, dir: string}} how to mark the words, for screen readers and for layout */
  get marks() {
    const replaced = Object.keys({ ...pageStrings(), ...this.#element.strings }).length > 0;
    if (this.#standsIn && !replaced) return { lang: "en", dir: this.locale ? "ltr" : "" };
    return { lang: this.locale?.toString(), dir: this.shown === "ar" ? "rtl" : "" };
  }

  /** @param {AbortSignal} signal the element follows the nearest lang attribute until this is aborted */
  follow(signal) {
    const observer = new MutationObserver(() => {
      if (String(nearestLocale(this.#element)) !== String(this.locale)) this.#choose();
    });
    for (const root of rootsAround(this.#element)) observer.observe(root, { subtree: true, attributeFilter: ["lang"] });
    signal.addEventListener("abort", () => observer.disconnect());
    // An async script can define the elements before the parser has reached the page's block.
    if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", this.#onChange, { signal });
    this.#choose();
  }

  /**
   * @param {StringKey} key the words around the date
   * @param {string} time
   * @param {boolean} [withHour]
   * @returns {string} the date, in the language of those words
   */
  date(key, time, withHour) {
    const tag = this.#standsIn && this.replacement(key) === undefined ? browsersEnglish() : this.locale?.toString();
    return new Date(time).toLocaleDateString(tag, { year: "numeric", month: "short", day: "numeric", ...(withHour && { hour: "numeric", minute: "2-digit" }) });
  }

  /** @returns {boolean} whether English is shown although the page did not ask for it */
  get #standsIn() {
    return this.shown === "en" && this.locale?.language !== "en";
  }

  /**
   * @param {StringKey} key
   * @returns {string | undefined} the element's own words, or else the page's
   */
  replacement(key) {
    const find = (/** @type {Partial<Strings>} */ words) => words[key] ?? words[broader[key] ?? key];
    return find(this.#element.strings ?? {}) ?? find(pageStrings());
  }

  #choose() {
    const locale = (this.locale = nearestLocale(this.#element));
    const name = nameOf(locale);
    const show = () => {
      if (this.locale !== locale) return;
      this.shown = loaded.has(name) ? name : "en";
      this.#onChange();
    };
    if (loaded.has(name) || !Object.hasOwn(loaders, name)) return show();
    const timer = setTimeout(show, PATIENCE_MS);
    loaders[name]().then((module) => loaded.set(name, module.default)).catch(() => {}).then(() => {
      clearTimeout(timer);
      show();
    });
  }
}

/**
 * @param {Element} element
 * @returns {Intl.Locale | undefined}
 */
function nearestLocale(element) {
  const tag = element.closest("[lang]")?.getAttribute("lang");
  const root = element.getRootNode();
  if (tag === undefined && root instanceof ShadowRoot) return nearestLocale(root.host);
  try {
    // Many apps write a POSIX locale's name, such as "pt_BR.UTF-8" or "de_DE@euro".
    return new Intl.Locale(tag?.trim().replace(/[.@].*/, "").replaceAll("_", "-") ?? "");
  } catch {
    return undefined;
  }
}

/**
 * @param {Intl.Locale | undefined} locale
 * @returns {string} its language and, for Chinese, its script
 */
function nameOf(locale) {
  return locale?.language === "zh" ? `zh-${locale.maximize().script}` : (locale?.language ?? "en");
}

/** @returns {string} the browser's own locale if that is a kind of English, and otherwise plain English */
function browsersEnglish() {
  const { locale } = new Intl.DateTimeFormat().resolvedOptions();
  return locale.startsWith("en-") ? locale : "en";
}

/** @returns {Partial<Strings>} the words that the page gives to every element */
function pageStrings() {
  // Only a script element counts, because an app may let its users write other elements with any id.
  const json = document.querySelector("script#passkey-strings")?.textContent ?? "{}";
  if (json !== block.json) block = { json, words: parseStrings(json) };
  return block.words;
}

/**
 * @param {string} json
 * @returns {Partial<Strings>} the entries that can be used; the console is told of the rest
 */
function parseStrings(json) {
  const report = (/** @type {string} */ cause) => console.error(`passkeys: in <script id="passkey-strings">, ${cause}`);
  let given;
  try {
    given = JSON.parse(json);
  } catch (error) {
    report(`the JSON cannot be read: ${error}`);
    return {};
  }
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    report("the content must be a JSON object.");
    return {};
  }
  /** @type {Record<string, string>} */
  const words = {};
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(strings, key)) report(`${key} is not a key of strings.js.`);
    else if (typeof value !== "string") report(`the value of ${key} is not a string.`);
    else words[key] = value;
  }
  return words;
}
