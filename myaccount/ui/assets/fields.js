// Which of a form's fields a sign-up sends: text, and never a file. A form's passwords are left
// out. In FormData or an object, a password looks like any other text, and is sent.

/** @typedef {HTMLFormElement | FormData | URLSearchParams | Record<string, unknown>} Fields */

/** @type {WeakSet<Node>} */
const revealed = new WeakSet();

/**
 * Remembers the password fields under root whose type is changed.
 * @param {Node} root
 * @param {AbortSignal} signal
 */
export function watchPasswords(root, signal) {
  const observer = new MutationObserver((changes) => {
    for (const { target, oldValue } of changes) if (oldValue?.toLowerCase() === "password") revealed.add(target);
  });
  observer.observe(root, { subtree: true, attributeFilter: ["type"], attributeOldValue: true });
  signal.addEventListener("abort", () => observer.disconnect());
}

/**
 * @param {Element} field
 * @returns {boolean} true also while a "show password" button has made it a text field
 */
export function isPassword(field) {
  return revealed.has(field) || field.matches("[type=password], [autocomplete~=new-password i], [autocomplete~=current-password i]");
}

/**
 * @param {Fields} fields
 * @returns {URLSearchParams}
 */
export function encodeFields(fields) {
  const encoded = new URLSearchParams();
  for (const [name, values] of entries(fields)) {
    for (const value of [values].flat()) {
      if (["string", "number", "bigint", "boolean"].includes(typeof value)) encoded.append(name, String(value));
    }
  }
  return encoded;
}

/**
 * @param {Fields} fields
 * @returns {Iterable<[string, unknown]>}
 */
function entries(fields) {
  if (fields instanceof FormData || fields instanceof URLSearchParams) return fields;
  if (!(fields instanceof HTMLFormElement)) return Object.entries(fields);
  const data = new FormData(fields);
  for (const field of fields.elements) if (isPassword(field)) data.delete(field.getAttribute("name") ?? "");
  return data;
}
