// The test calls hydrate, so the elements are defined well before React reaches them, as on a slow page.

import { hydrateRoot } from "react-dom/client";
import { pages } from "./Hydrated.js";

// React only logs some mismatches, and the test fails on an uncaught error.
console.error = (...words) => reportError(new Error(words.join(" ")));

Object.assign(globalThis, { hydrate: (name: keyof typeof pages) => void hydrateRoot(document.getElementById("app")!, pages[name]) });
