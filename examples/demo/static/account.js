const list = /** @type {HTMLElement} */ (document.querySelector("ul"));
const status = /** @type {HTMLElement} */ (document.querySelector("[role=status]"));

/** @type {(method: string, path: string, body?: object) => Promise<any>} */
async function api(method, path, body) {
  const headers = { Accept: "application/json; okta-version=1.0.0" };
  const response = await fetch(`/idp/myaccount/webauthn${path}`, { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error((await response.json()).errorCauses[0].errorSummary);
  return response.status === 204 ? null : response.json();
}

/** @param {() => Promise<unknown>} change */
async function refreshAfter(change) {
  status.textContent = "";
  await change().catch((error) => {
    status.textContent = error.name === "InvalidStateError" ? "This device already has a passkey for your account." : error.message;
  });
  list.replaceChildren();
  for (const { id, name } of await api("GET", "")) {
    const item = list.appendChild(document.createElement("li"));
    const remove = Object.assign(document.createElement("button"), { textContent: "Remove" });
    remove.onclick = () => refreshAfter(() => api("DELETE", `/${id}`));
    item.append(name, " ", remove);
  }
}

document.querySelector("#add")?.addEventListener("click", () => refreshAfter(async () => {
  const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON((await api("POST", "/registration")).options);
  const { response } = /** @type {any} */ (await navigator.credentials.create({ publicKey })).toJSON();
  await api("POST", "", { attestation: response.attestationObject, clientData: response.clientDataJSON, transports: JSON.stringify(response.transports) });
}));
refreshAfter(async () => {});
