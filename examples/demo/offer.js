// The offer's page has only <passkey-prompt>, so this leaves the page whenever that would show nothing.

const link = /** @type {HTMLAnchorElement} */ (document.getElementById("continue"));

/** @param {boolean} declined whether this user's sign-ins here skip the offer for 30 days */
function goOn(declined) {
  if (declined) document.cookie = `no-offer=${link.dataset.user}; max-age=${30 * 86_400}; path=/signin/offer`;
  location.replace(link.href);
}

addEventListener("passkey-dismiss", (event) => goOn(/** @type {CustomEvent} */ (event).detail.button === "notNow"));

const canKeepPasskeys = await globalThis.PublicKeyCredential?.isUserVerifyingPlatformAuthenticatorAvailable().catch(() => false);
if (!canKeepPasskeys) goOn(false);
