// A page that is rendered on a server and then hydrated, as under Next.js.

import { PasskeyClient, type PasskeyElements } from "@passkeys/passkeys";
import { PasskeyConfirm, PasskeyManager, PasskeyPrompt, PasskeySignIn, PasskeySignUp } from "@passkeys/passkeys/react/components";
import { StrictMode, useEffect, useRef, useState } from "react";

const newClient = () => new PasskeyClient({ headers: () => ({ "X-Client": "own" }) });

function Account() {
  const [renders, setRenders] = useState(0);
  const [heard, setHeard] = useState<string[]>([]);
  const [step, setStep] = useState(0);
  const [atMount, setAtMount] = useState<string>();
  const manager = useRef<PasskeyElements["passkey-manager"]>(null);
  const hear = (news: string) => setHeard((all) => [...all, news]);

  // It renders all the time, with new objects for properties, as a careless app would.
  useEffect(() => {
    setAtMount(manager.current?.localName);
    const timer = setInterval(() => setRenders((n) => n + 1), 20);
    return () => clearInterval(timer);
  }, []);

  // The manager's props are given, then changed, and then left out. At last the manager goes too.
  const changing = step < 2 && {
    strings: { add: `Add in step ${step}` },
    signinUrl: `/signin/${step}`,
    onPasskeyChange: (event: CustomEvent<unknown[]>) => hear(`${event.detail.length} in step ${step}`),
  };

  return (
    <main data-renders={renders}>
      <p>Step {step}. Ref: {atMount}. Heard: [{heard.join(", ")}]</p>
      <button onClick={() => setStep(step + 1)}>Next</button>
      <button onClick={() => manager.current?.refresh()}>Refresh</button>
      {step < 3 && <PasskeyManager ref={manager} className="room" client={newClient()} upgrade={false} return-param="back" {...changing} />}
      {step === 3 && <p>Ref now: {String(manager.current)}.</p>}
      <PasskeySignIn
        strings={{ signIn: "Come in" }}
        onpasskey-signin={(event) => {
          event.preventDefault();
          hear("signin");
        }}
      />
      <form
        onSubmit={(event) => {
          event.preventDefault();
          hear("submit");
        }}
      >
        <PasskeyConfirm onPasskeyConfirm={() => hear("confirm")} />
        <button>Pay</button>
      </form>
    </main>
  );
}

function Welcome() {
  const [heard, setHeard] = useState("nothing");
  return (
    <main>
      <p>Heard: {heard}.</p>
      <PasskeyPrompt client={newClient()} strings={{ notNow: "Later" }} onPasskeyDismiss={(event) => setHeard(event.detail.button)} />
      <form>
        <PasskeySignUp strings={{ signUp: "Join" }} onPasskeyError={(event) => setHeard(event.detail.name)} />
      </form>
    </main>
  );
}

export const pages = {
  account: <StrictMode><Account /></StrictMode>,
  welcome: <StrictMode><Welcome /></StrictMode>,
};
