// The token of an invitation or a recovery, in the page's address. It belongs in the
// fragment, which a browser sends to no server and puts in no Referer.

/** One of our tokens, and what may follow it once a mail program or a tracker has added to the link. */
const CHANGED = /(?:^|[?&#;])token=([\w-]{43})\W*(?:$|[?&#\s])/;

/**
 * @param {string} fragment or a part of one
 * @returns {string | undefined} a token of another shape, as a page's own client may take, is left as it is
 */
function tokenIn(fragment) {
  const decoded = fragment.replace(/%(?:25)*([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  return CHANGED.exec(decoded)?.[1] ?? new URLSearchParams(fragment).get("token") ?? undefined;
}

/**
 * The token stays in the address until it is used, so that a reload, or another browser, finds it.
 * @returns {string | undefined}
 */
export function readToken() {
  return tokenIn(location.hash.slice(1));
}

/** @param {string} token a used token, which the address should no longer hold */
export function dropToken(token) {
  const address = new URL(location.href);
  address.hash = location.hash.slice(1).split("&").filter((part) => tokenIn(part) !== token).join("&");
  history.replaceState(history.state, "", address);
}

/**
 * Keeps a token that an app has put in the page's query or path out of the Referer. The Referer is
 * cut down to the origin, and not left out, because CSRF middleware may ask for one.
 * @param {string | null} [token] a known token, to look for in the path and the query
 * @returns {ReferrerPolicy} empty if the address has no token, so that the page's own policy applies
 */
export function referrerPolicy(token) {
  const exposed = /[?&]token=[\w-]{43}(&|$)/.test(location.search) || (token && location.href.split("#")[0].includes(token));
  return exposed ? "strict-origin" : "";
}
