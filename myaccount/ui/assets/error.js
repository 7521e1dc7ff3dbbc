// One kind of error for everything that the browser or the server can refuse.

/**
 * Why an operation failed. Each reason is also the key of its text in strings.js.
 * @typedef {"aborted" | "accountReset" | "alreadyEnrolled" | "applicant" | "badLink" | "blocked" | "cancelled" | "cannotConfirm"
 *   | "expired" | "failed" | "gone" | "hasPasskey" | "lastPasskey" | "limit" | "longName" | "needsPin" | "network" | "nickname"
 *   | "notAllowed" | "notRead" | "notSaved" | "otherAccount" | "otherPrompt" | "policy" | "rateLimited" | "rejected" | "secondFactorOnly"
 *   | "signedOut" | "staleCounter" | "stepUp" | "turnedOff" | "unknownPasskey" | "unsuitable" | "unsupported" | "wrongOrigin"} Reason
 */

/** The most characters of an answer that an error keeps. */
const MAX_BODY = 8192;

export class PasskeyError extends Error {
  /**
   * @param {Reason} reason
   * @param {string} message for a developer, in English; with the reason "applicant", the app's words for the user
   * @param {unknown} [cause] the browser's exception, or the server's error body
   * @param {string} [body]
   */
  constructor(reason, message, cause, body = "") {
    super(message, { cause });
    this.name = "PasskeyError";
    /** @type {Reason} */
    this.reason = reason;
    /**
     * The start of the answer's body, as text, or empty if there was none.
     * @type {string}
     */
    this.body = body.slice(0, MAX_BODY).replace(/[\uD800-\uDBFF]$/, ""); // never half a character
  }
}

/**
 * The errors that came after a device had made a link's passkey. The value is true unless the link
 * is an invitation, because the new passkey may have overwritten the device's old one.
 * @type {WeakMap<Error, boolean>}
 */
export const unfinished = new WeakMap();

/** The shape of the API's own error codes. */
const API_CODE = /^E\d{7}$/;

/** @type {Map<string, Reason>} */
const reasonsOfServer = new Map([
  ["Api validation failed: Exceeded cardinality max", "limit"],
  ["Api validation failed: account reset", "accountReset"],
  ["Api validation failed: attestation policy", "policy"],
  ["Api validation failed: duplicate credential", "alreadyEnrolled"],
  ["Api validation failed: last passkey", "lastPasskey"],
  ["Api validation failed: nickname", "nickname"],
  ["Api validation failed: origin", "wrongOrigin"],
  ["Api validation failed: other account", "otherAccount"],
  ["Api validation failed: second factor only", "secondFactorOnly"],
  ["Api validation failed: signCount", "staleCounter"],
  ["Api validation failed: topOrigin", "wrongOrigin"],
  ["Api validation failed: userVerification", "needsPin"],
  ["Api validation failed: cookie", "expired"],
  ["Not found: challenge", "expired"],
  ["Not found: credential", "unknownPasskey"],
  ["Not found: enrollment", "gone"],
  ["Not found: link", "badLink"],
  ["E0000001", "rejected"],
  ["E0000006", "notAllowed"],
  ["E0000011", "signedOut"],
  ["E0000015", "notAllowed"],
  ["E0000038", "notAllowed"],
  ["E0000047", "rateLimited"],
]);

/**
 * Reads the reason from the API's own error body, never from the status alone:
 * a proxy's 404 says nothing about a passkey.
 * @param {Response} response
 * @param {any} body as JSON
 * @param {string} [text] the same body, as it came
 * @returns {PasskeyError}
 */
export function fromServer(response, body, text) {
  const stepUp = response.headers.get("WWW-Authenticate")?.includes("insufficient_authentication_context");
  if (response.status === 403 && !stepUp && !body?.errorCode) {
    const advice = "If that is CSRF middleware, put its current token in the element's csrf-token attribute, or in the client's headers.";
    return new PasskeyError("blocked", `Something in front of the passkey routes answered with status 403. ${advice}`, body, text);
  }
  const reason = stepUp ? "stepUp" : (reasonsOfServer.get(body?.errorSummary) ?? reasonsOfServer.get(body?.errorCode));
  const message = body?.errorCauses?.[0]?.errorSummary ?? `The server answered with status ${response.status}.`;
  // The refusal of a cross-site request shares its code and summary with others.
  const wrongOrigin = reason === "wrongOrigin" || (reason === "notAllowed" && /^A cross-site request/.test(message));
  if (wrongOrigin) adviseOnOrigin(message);
  return new PasskeyError(wrongOrigin ? "wrongOrigin" : (reason ?? "failed"), message, body, text);
}

/**
 * Tells the developer which setting to check, since the user can do nothing about it.
 * @param {string} cause
 */
export function adviseOnOrigin(cause) {
  console.error(`passkeys: ${cause} This page is at ${location.origin}. Open it at Config.Origin, or correct that setting's scheme or port. `
    + "Keep its host: a new RP ID would stop every passkey. To allow another origin, add it to RelyingParty.Origins. "
    + "Another domain must also be in WellKnown.RelatedOrigins, which browsers read at /.well-known/webauthn on the RP ID's host.");
}

/** @type {Map<string, Reason>} */
const reasonsOfSignUp = new Map([
  ["Api validation failed: already enrolled", "hasPasskey"],
  ["Api validation failed: applicant", "applicant"],
  ["Api validation failed: discoverable", "unsuitable"],
  ["Api validation failed: name", "longName"],
  ["Api validation failed: userVerification", "unsuitable"],
]);

/**
 * @param {PasskeyError & {cause: any}} error
 * @returns {PasskeyError} the error, with a more exact reason if sign-up has one
 */
export function atSignUp(error) {
  const reason = reasonsOfSignUp.get(error.cause?.errorSummary);
  return reason ? new PasskeyError(reason, error.message, error.cause, error.body) : error;
}

/**
 * An app without the confirm route may answer anything, so only the API's own errors,
 * and a lost connection, keep their reasons.
 * @param {PasskeyError & {cause: any}} error from the options route
 * @returns {PasskeyError}
 */
export function atConfirm(error) {
  const code = error.cause?.errorCode;
  if (error.reason === "network" || (API_CODE.test(code) && code !== "E0000007")) return error;
  return new PasskeyError("cannotConfirm", `The confirm route is missing or blocked. ${error.message}`, error.cause, error.body);
}

/**
 * Any other exception, such as a TypeError over the page's own extensions, is a mistake that the user cannot mend.
 * @type {Map<string, Reason>}
 */
const reasonsOfBrowser = new Map([
  ["AbortError", "cancelled"],
  ["NotAllowedError", "cancelled"],
  ["InvalidStateError", "cancelled"], // as Firefox ends a sign-in with no passkey to offer
  ["NotSupportedError", "unsupported"],
  ["SecurityError", "wrongOrigin"], // the page is neither on the RP ID's domain nor a related origin
  ["ConstraintError", "unsuitable"],
  ["OperationError", "otherPrompt"],
  ["NotReadableError", "notRead"], // as Android reports a fault in its password manager
  ["UnknownError", "notRead"],
]);

/**
 * @param {any} error
 * @returns {PasskeyError}
 */
export function fromBrowser(error) {
  if (error instanceof PasskeyError) return error;
  const failure = new PasskeyError(reasonsOfBrowser.get(error?.name) ?? "failed", String(error?.message ?? error), error);
  if (failure.reason === "wrongOrigin") adviseOnOrigin(failure.message);
  return failure;
}

/**
 * A browser refuses a prompt that the page's policy forbids just as it does one that the user cancels.
 * @param {any} error from navigator.credentials
 * @param {"get" | "create"} kind
 * @returns {unknown}
 */
export function atPrompt(error, kind) {
  // Elsewhere, as from a page's own fetch, a TimeoutError does not mean that nothing happened.
  if (error?.name === "TimeoutError") return new PasskeyError("cancelled", error.message, error);
  const feature = `publickey-credentials-${kind}`;
  const { permissionsPolicy, featurePolicy: policy = permissionsPolicy } = /** @type {any} */ (document);
  if (error?.name !== "NotAllowedError" || !policy?.features().includes(feature) || policy.allowsFeature(feature)) return error;
  const message = `The Permissions-Policy header, or an iframe's allow attribute, must allow ${feature}.`;
  console.error(`passkeys: ${message}`);
  return new PasskeyError("turnedOff", message, error);
}

/** @type {Map<string, Reason>} the exceptions that mean something else when a passkey is made */
const reasonsOfCreate = new Map([
  ["InvalidStateError", "alreadyEnrolled"],
  ["NotReadableError", "notSaved"],
  ["UnknownError", "notSaved"],
]);

/**
 * @param {any} error from making a passkey
 * @returns {unknown}
 */
export function atCreate(error) {
  const reason = reasonsOfCreate.get(error?.name);
  return reason ? new PasskeyError(reason, error.message, error) : error;
}

/**
 * @param {any} error
 * @returns {error is PasskeyError & {cause: {errorCode: string}}} whether the API itself said no, and did not fail
 */
export function isRefusal(error) {
  const code = error?.cause?.errorCode;
  return typeof code === "string" && API_CODE.test(code) && code !== "E0000009";
}
