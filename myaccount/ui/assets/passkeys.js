// The entry point: it defines <passkey-manager> and <passkey-signin>.

import { PasskeyManager } from "./manager.js";
import { PasskeySignIn } from "./signin.js";

export { PasskeyClient, PasskeyError } from "./client.js";

if (!customElements.get("passkey-manager")) customElements.define("passkey-manager", PasskeyManager);
if (!customElements.get("passkey-signin")) customElements.define("passkey-signin", PasskeySignIn);
