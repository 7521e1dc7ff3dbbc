// Some fronts redirect every path to the same one with a last slash, which the routes also take.
// Following such a redirect would also follow one to a sign-in page, and a browser does not say
// where one leads. So the client tests for such a front, and then adds the slash itself.

/** Whether the page's own origin has such a front. A browser's preflight gets past none on another origin. */
let slashed = false;

/**
 * @param {string} url on the page's origin
 * @returns {string} url, as the front wants it
 */
export function forFront(url) {
  return slashed ? url.replace(/\/?(\?|$)/, "/$1") : url;
}

/**
 * Asks for a path that is no route, with and without a slash. A guard that wants a sign-in
 * redirects both or neither.
 * @param {string} url on the page's origin, whose answer was a redirect
 * @param {(url: string) => Promise<boolean>} redirects
 * @returns {Promise<boolean>} whether the slash was missing; it never rejects
 */
export async function lackedSlash(url, redirects) {
  const [path] = url.split("?");
  if (path.endsWith("/")) return false;
  const found = await Promise.all([redirects(`${path}/-/-`), redirects(`${path}/-/-/`)]).then(([bare, ended]) => bare && !ended, () => false);
  slashed ||= found;
  return found;
}
