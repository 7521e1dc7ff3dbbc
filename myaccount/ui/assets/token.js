// The token of an invitation or a recovery, in the page's address. It belongs in the
// fragment, which a browser sends to no server and puts in no Referer.

/** Where the history entry keeps the token, so that a reload finds it and no other page does. */
const KEPT = "passkeyLinkToken";

/**
 * Moves the token out of the address bar, from where it could be copied or bookmarked.
 * @returns {string | undefined} the token that this page was opened with
 */
export function takeToken() {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const token = fragment.get("token");
  if (token === null) return history.state?.[KEPT];
  fragment.delete("token");
  const address = new URL(location.href);
  address.hash = String(fragment);
  history.replaceState({ ...history.state, [KEPT]: token }, "", address);
  return token;
}

/** @param {string} token a used or refused token, which the history entry should no longer keep */
export function dropToken(token) {
  if (history.state?.[KEPT] === token) history.replaceState({ ...history.state, [KEPT]: undefined }, "");
}

/**
 * Keeps a token that an app has put in the page's query or path out of the Referer. The Referer is
 * cut down to the origin, and not left out, because CSRF middleware may ask for one.
 * @param {string | null} [token] a known token, to look for anywhere in the address
 * @returns {ReferrerPolicy} empty if the address has no token, so that the page's own policy applies
 */
export function referrerPolicy(token) {
  const exposed = /[?&]token=[\w-]{43}(&|$)/.test(location.search) || (token && location.href.includes(token));
  return exposed ? "strict-origin" : "";
}
