"use client";

// React components for the elements, for pages that are rendered on a server.
//
// When React hydrates a custom element, it sets no properties and adds no listeners. Setting
// them afterwards is too late, since an element in the server's HTML starts as soon as it is
// defined, and would make its first request without the page's client. So React renders a
// <div>, and the element joins it in the browser once it has all its props.

import * as elements from "@passkeys/passkeys";
import { createElement, forwardRef, useImperativeHandle, useLayoutEffect, useRef } from "react";

/** @typedef {Record<string, any>} Props */

export const PasskeyConfirm = component("passkey-confirm", elements.PasskeyConfirm);
export const PasskeyManager = component("passkey-manager", elements.PasskeyManager);
export const PasskeyPrompt = component("passkey-prompt", elements.PasskeyPrompt);
export const PasskeySignIn = component("passkey-signin", elements.PasskeySignIn);
export const PasskeySignUp = component("passkey-signup", elements.PasskeySignUp);

/**
 * @param {string} tag
 * @param {typeof HTMLElement} elementClass
 * @returns {import("react").ForwardRefExoticComponent<Props>}
 */
function component(tag, elementClass) {
  const Component = forwardRef((/** @type {Props} */ props, ref) => {
    const { forElement, forDiv } = split(props, elementClass);
    const div = useRef(/** @type {HTMLDivElement | null} */ (null));
    const element = useRef(/** @type {HTMLElement | null} */ (null));
    const applied = useRef({});

    // There is no cleanup, because the element leaves the page with the <div>. An open
    // prompt therefore outlasts the effects that StrictMode and Suspense run again.
    useLayoutEffect(() => {
      element.current ??= document.createElement(tag);
      update(element.current, applied.current, forElement);
      applied.current = forElement;
      if (!element.current.parentNode) div.current?.append(element.current);
    });
    useImperativeHandle(ref, () => element.current, []);

    return createElement("div", { ...forDiv, ref: div });
  });
  Component.displayName = tag;
  return Component;
}

/**
 * Separates the element's own properties and listeners from props such as className.
 * @param {Props} props
 * @param {typeof HTMLElement} elementClass
 * @returns {{forElement: Props, forDiv: Props}} forElement is keyed by property name or event type
 */
function split(props, elementClass) {
  /** @type {{forElement: Props, forDiv: Props}} */
  const { forElement, forDiv } = { forElement: {}, forDiv: {} };
  const inherited = globalThis.HTMLElement?.prototype ?? {};
  for (const [name, value] of Object.entries(props)) {
    const event = /^onpasskey-?(.+)/i.exec(name)?.[1];
    const property = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    if (event) forElement[`passkey-${event.toLowerCase()}`] = value;
    else if (property in elementClass.prototype && !(property in inherited)) forElement[property] = value;
    else forDiv[name] = value;
  }
  return { forElement, forDiv };
}

/**
 * Applies what has changed. A property whose prop is gone returns to its default.
 * @param {HTMLElement} element
 * @param {Props} before
 * @param {Props} now
 */
function update(element, before, now) {
  for (const name of Object.keys({ ...before, ...now })) {
    if (before[name] === now[name]) continue;
    if (name.startsWith("passkey-")) {
      if (before[name]) element.removeEventListener(name, before[name]);
      if (now[name]) element.addEventListener(name, now[name]);
    } else {
      Reflect.set(element, name, now[name]);
    }
  }
}
