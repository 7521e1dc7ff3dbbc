// The steps that make a passkey and hand it to the server: at an enrollment, a sign-up or a link.

import { atSignUp, unfinished } from "./error.js";
import { encodeFields } from "./fields.js";
import { DETAILS } from "./routes.js";
import { referrerPolicy } from "./token.js";
import { toEnrollment, withPrompt } from "./webauthn.js";
import { settle } from "./withdrawal.js";

/** @typedef {import("./client.js").Passkey} Passkey */
/** @typedef {import("./routes.js").Routes} Routes */

/** After these reasons, nobody should be told to finish a link. */
const HOPELESS = ["aborted", "badLink", "hasPasskey", "notAllowed", "wrongOrigin"];

/**
 * @param {Routes} routes
 * @param {string} query
 * @param {string | undefined} account
 * @param {AbortSignal} signal
 * @returns {Promise<any>} the start route's answer, with a timeout that ends with the challenge
 */
export async function startEnrollment(routes, query, account, signal) {
  const asked = performance.now();
  const answer = await routes.account("POST", `/registration${query}`, account, undefined, signal);
  answer.options.timeout &&= left(answer.options.timeout, asked);
  return answer;
}

/**
 * Makes a passkey and enrolls it. If the server will never have the passkey, the device is told to delete it.
 * @param {Routes} routes
 * @param {() => Promise<Passkey[]>} list the client's method, which a page may have overridden
 * @param {any} options
 * @param {string | undefined} account
 * @param {import("./webauthn.js").Prompt} prompt
 * @param {CredentialMediationRequirement} [mediation]
 * @returns {Promise<Passkey>}
 */
export async function createEnrollment(routes, list, options, account, prompt, mediation) {
  const { id, ...credential } = await prompt.create(options, mediation, (stray) => routes.forget(options.rp.id, stray));
  try {
    const clientExtensions = JSON.stringify(credential.clientExtensionResults);
    return await routes.account("POST", `/${DETAILS}`, account, { ...toEnrollment(credential), clientExtensions });
  } catch (error) {
    const find = async () => {
      /** @type {Passkey[]} */
      const all = await (account ? routes.account("GET", `/${DETAILS}`, account) : list());
      const stored = all.find((passkey) => passkey.credentialId === id);
      // The passkey's absence proves nothing unless this is the account that the ceremony began with.
      const had = options.excludeCredentials.map((/** @type {{id: string}} */ other) => other.id);
      if (!stored && String(all.map((passkey) => passkey.credentialId)) !== String(had)) throw new Error("This may be another account.");
      return stored;
    };
    const stored = await settle(error, { find, withdraw: () => routes.forget(options.rp.id, id) });
    if (stored) return stored;
    throw error;
  }
}

/**
 * @param {Routes} routes
 * @param {string} prefix of the sign-up routes or the link routes, which take the same bodies
 * @param {import("./fields.js").Fields} fields
 * @param {import("./webauthn.js").CeremonyOptions} [options]
 * @returns {Promise<any>}
 */
export function register(routes, prefix, fields, options) {
  /** @type {boolean | undefined} set once the device has made a link's passkey */
  let overwrites;
  return withPrompt(options, async (prompt) => {
    const body = encodeFields(fields);
    const init = { referrerPolicy: referrerPolicy(body.get("token")) };
    const asked = performance.now();
    const creation = await routes.options(prefix, prompt.signal, { ...init, body });
    const credential = await prompt.create({ ...creation, timeout: left(creation.timeout, asked) }, undefined, (id) => routes.forget(creation.rp.id, id));
    if (prefix === routes.urls.link) overwrites = creation.linkKind !== "invitation";
    return routes.verify(prefix, creation.rp.id, credential, init).catch((error) => {
      // Without the cookie, the server stores nothing, so the passkey is deleted. After an unknown
      // challenge the passkey stays, because a copy of this request may have stored it.
      if (error.cause?.errorSummary === "Api validation failed: cookie") routes.forget(creation.rp.id, credential.id);
      throw error;
    });
  }).catch((thrown) => {
    const error = atSignUp(thrown);
    if (overwrites !== undefined && !HOPELESS.includes(error.reason)) unfinished.set(error, overwrites);
    throw error;
  });
}

/**
 * @param {number} timeout a challenge's life, in milliseconds
 * @param {number} asked when the challenge was asked for, by performance.now
 * @returns {number} the milliseconds that the challenge has left
 */
function left(timeout, asked) {
  return Math.max(1, Math.floor(timeout - (performance.now() - asked)));
}
