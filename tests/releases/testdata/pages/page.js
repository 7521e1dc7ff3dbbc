// What the pages share. They reach into an element only by its documented parts and by
// the words on its buttons.

/**
 * Empties the page, sets the session, and shows one element.
 * @param {string} tag
 * @param {{session?: "new" | "old" | "none", attributes?: Record<string, string>, properties?: object, parent?: HTMLElement}} [options]
 * @returns {HTMLElement}
 */
export function show(tag, { session = "new", attributes = {}, properties = {}, parent } = {}) {
  document.cookie = `session=${session}; path=/`;
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  Object.assign(element, properties);
  parent?.append(element);
  document.body.replaceChildren(parent ?? element);
  return element;
}

/**
 * @template T
 * @param {() => T} find
 * @returns {Promise<T>} its first truthy result
 */
export async function until(find) {
  while (!find()) await new Promise((resolve) => setTimeout(resolve, 20));
  return find();
}

/**
 * @param {HTMLElement} element
 * @param {string} selector
 * @returns {HTMLElement[]} the visible matches in its shadow root
 */
export const visible = (element, selector) => [...element.shadowRoot.querySelectorAll(selector)].filter((e) => e.checkVisibility({ visibilityProperty: true }));

/**
 * @param {HTMLElement} element
 * @param {string} part
 * @returns {string} the text of the parts with that name
 */
export const text = (element, part) => visible(element, `[part~=${part}]`).map((e) => e.innerText.trim()).join("");

/**
 * @param {HTMLElement} element
 * @param {string} words
 * @returns {Promise<void>}
 */
export async function click(element, words) {
  (await until(() => visible(element, "button:not([aria-disabled=true])").find((e) => e.innerText.trim() === words))).click();
}

/**
 * Waits for an event to bubble up to the document, and prevents its default.
 * @param {string} type
 * @returns {Promise<any>} its detail
 */
export function next(type) {
  return new Promise((resolve) => document.addEventListener(type, (event) => {
    event.preventDefault();
    resolve(event.detail);
  }, { once: true }));
}

/**
 * @param {HTMLElement} element
 * @param {string} words
 * @param {string} type
 * @returns {Promise<any>} the detail of the event that a click on that button leads to. It
 *   rejects at an error that is not an offer of step-up, so that the test says what went wrong.
 */
export async function after(element, words, type) {
  const failure = new Promise((_, reject) => element.addEventListener("passkey-error", ({ detail }) => {
    if (type !== "passkey-error" && detail.reason !== "stepUp") reject(new Error(`${words}: ${detail.reason}: ${detail.message}`));
  }));
  const [detail] = await Promise.all([Promise.race([next(type), failure]), click(element, words)]);
  return detail;
}
