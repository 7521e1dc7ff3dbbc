// Everything is built from DOM nodes and never from HTML, so names stay text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string | false | null | undefined)} children falsy ones are left out
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * As replaceChildren, but a child that is already in its place never leaves the page.
 * @param {Element} parent
 * @param {...(Element | false | undefined)} children falsy ones are left out
 */
export function arrange(parent, ...children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  let at = 0;
  for (const child of children) {
    if (child && parent.children[at++] !== child) parent.insertBefore(child, parent.children[at - 1] ?? null);
  }
}

/**
 * @param {Node} node
 * @returns {(Document | ShadowRoot)[]} the node's root, and then each root around it, out to the document
 */
export function rootsAround(node) {
  const root = /** @type {Document | ShadowRoot} */ (node.getRootNode());
  return root instanceof ShadowRoot ? [root, ...rootsAround(root.host)] : [root];
}

/**
 * @param {Document | ShadowRoot} root
 * @param {string} selector
 * @returns {boolean} whether anything matches, in root or in an open shadow root under it
 */
export function holds(root, selector) {
  return Boolean(root.querySelector(selector)) || [...root.querySelectorAll("*")].some(({ shadowRoot }) => shadowRoot && holds(shadowRoot, selector));
}

/**
 * @param {ParentNode} root
 * @returns {Element[]} every element under root, also in open shadow roots
 */
function descendants(root) {
  return [...root.querySelectorAll("*")].flatMap((element) => [element, ...(element.shadowRoot ? descendants(element.shadowRoot) : [])]);
}

/**
 * @param {Element} element
 * @param {string} selector
 * @returns {Element[]} the matches among the fields of element's form, or else in the smallest part of the page around it that has any
 */
export function nearest(element, selector) {
  const form = formOf(element);
  let found = [...(form?.elements ?? [])].filter((field) => field.matches(selector));
  for (let /** @type {ParentNode | null} */ around = form ?? element; around && found.length === 0; around = around instanceof ShadowRoot ? around.host : around.parentNode) {
    found = descendants(around).filter((other) => other.matches(selector));
  }
  return found;
}

/**
 * @param {Element} element
 * @returns {HTMLFormElement | null} the one that its form attribute names, or else the one around it
 */
export function formOf(element) {
  const id = element.getAttribute("form");
  const form = id === null ? element.closest("form") : rootsAround(element)[0].getElementById(id);
  return form instanceof HTMLFormElement ? form : null;
}

/**
 * @param {string | null} url
 * @returns {URL | undefined} url, if it is a web address and not a script
 */
export function webAddress(url) {
  const link = h("a", { href: url ?? "about:blank" });
  return /^https?:$/.test(link.protocol) ? new URL(link.href) : undefined;
}

/**
 * @param {string | null} url
 * @param {string} name the parameter to add, unless the name is empty or url has that parameter
 * @param {string} value
 * @returns {string | undefined} a web address
 */
export function withParameter(url, name, value) {
  const address = webAddress(url);
  if (address && name && !address.searchParams.has(name)) {
    address.search += `${address.search && "&"}${new URLSearchParams({ [name]: value })}`;
  }
  return address?.href;
}

/**
 * @param {string | null} url
 * @param {string} parameter is added as in withParameter, with this page's path and query as its value
 * @returns {string | undefined} a web address
 */
export function withWayBack(url, parameter) {
  return withParameter(url, parameter, location.pathname + location.search);
}
