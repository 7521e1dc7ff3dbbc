// Prints the pages' HTML, as JSON.

import { renderToString } from "react-dom/server";
import { pages } from "./Hydrated.js";

console.log(JSON.stringify(Object.fromEntries(Object.entries(pages).map(([name, page]) => [name, renderToString(page)]))));
