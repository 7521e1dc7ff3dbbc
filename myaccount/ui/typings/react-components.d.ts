import type { ForwardRefExoticComponent, HTMLAttributes, RefAttributes } from "react";
import type { PasskeyElements, PasskeyEvents } from "./index.js";
import type { Props } from "./props.js";

/** Each event's listener, as onPasskeyChange or as on the tag, onpasskey-change. */
type Listeners = {
  [Type in keyof PasskeyEvents as Type extends `passkey-${infer Name}` ? `onPasskey${Capitalize<Name>}` | `on${Type}` : never]?:
    ((event: PasskeyEvents[Type]) => void) | undefined;
};

/** The props of the <div> around the element, which holds nothing else. */
type DivProps = Omit<HTMLAttributes<HTMLDivElement>, "children" | "dangerouslySetInnerHTML">;

type Component<Element> = ForwardRefExoticComponent<Props<Element> & Listeners & DivProps & RefAttributes<Element>>;

export const PasskeyConfirm: Component<PasskeyElements["passkey-confirm"]>;
export const PasskeyManager: Component<PasskeyElements["passkey-manager"]>;
export const PasskeyPrompt: Component<PasskeyElements["passkey-prompt"]>;
export const PasskeySignIn: Component<PasskeyElements["passkey-signin"]>;
export const PasskeySignUp: Component<PasskeyElements["passkey-signup"]>;

// Without this line, a declaration file also exports the types above.
export {};
