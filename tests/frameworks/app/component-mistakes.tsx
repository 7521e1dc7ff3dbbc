// What the components' types must refuse, after one line that they must not.

import type { PasskeyElements } from "@passkeys/passkeys";
import { PasskeyConfirm, PasskeyManager, PasskeyPrompt, PasskeySignIn, PasskeySignUp } from "@passkeys/passkeys/react/components";
import { createRef } from "react";

export const right = <PasskeyPrompt upgrade snoozeDays={7} style={{ margin: 0 }} ref={(prompt) => void prompt?.snoozeKey} />;

// @ts-expect-error: not a boolean
export const flag = <PasskeyPrompt upgrade="yes" />;
// @ts-expect-error: another element's property
export const property = <PasskeyConfirm redirect="/" />;
// @ts-expect-error: no such string
export const key = <PasskeySignUp strings={{ signOn: "" }} />;
// @ts-expect-error: no such reason
export const reason = <PasskeySignIn onPasskeyError={(event) => event.detail.reason === "bored"} />;
// @ts-expect-error: no such event
export const event = <PasskeyManager onPasskeyChanged={() => {}} />;
// @ts-expect-error: another element's ref
export const ref = <PasskeySignIn ref={createRef<PasskeyElements["passkey-manager"]>()} />;
// @ts-expect-error: no children
export const children = <PasskeySignIn>Sign in</PasskeySignIn>;
