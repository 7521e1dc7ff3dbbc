// Keeps the keys that an element uses from the page's shortcuts. Outside a shadow root
// an event's target is the element, so a page cannot tell that the user is in a field.

/** The keys that a text field does nothing with. A page's focus trap needs Tab. */
const UNUSED = /^(Tab|Escape|F\d+|Shift|Control|Alt|Meta)$/;
/** The letters that edit no text with Control or Command: all but A, C, V, X, Y and Z. */
const COMMAND = /^[bd-uw]$/i;

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} whether a field uses the key, or a listener has acted on Escape
 */
function isUsed({ target, key, isComposing, defaultPrevented, ctrlKey, metaKey, altKey }) {
  if (key === "Escape" && defaultPrevented) return true;
  if (!(target instanceof HTMLInputElement)) return false;
  const isCommand = (ctrlKey || metaKey) && !altKey && COMMAND.test(key); // Control with Alt can type a character
  return isComposing || !(UNUSED.test(key) || isCommand);
}

/**
 * Stops the events of each key that is used inside container.
 * @param {HTMLElement} container
 */
export function keepUsedKeys(container) {
  /** @type {Set<string>} the used keys that are down; Enter and Escape move the focus, so their later events reach a button */
  const held = new Set();
  container.addEventListener("keydown", (event) => {
    if (!event.repeat) held.delete(event.code);
    if (isUsed(event)) held.add(event.code);
    if (!held.has(event.code)) return;
    event.stopPropagation();
    if (event.key === "Escape" && event.repeat) event.preventDefault(); // or it would close the page's dialog
  });
  container.addEventListener("keypress", (event) => held.has(event.code) && event.stopPropagation());
  container.addEventListener("keyup", (event) => held.delete(event.code) && event.stopPropagation());
}
