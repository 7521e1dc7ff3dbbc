// The path under which the app is served.

// The Go handler replaces this text with its BasePath. The npm package keeps the placeholder.
const SERVED = "__PASSKEYS_BASE_PATH__";

/** Empty, or a path such as "/rss". */
export const basePath = SERVED.startsWith("/") ? SERVED : "";
