// The elements' styles. They are a module, which every bundler keeps, and become a
// constructed sheet, which no Content-Security-Policy blocks. The generator minifies
// the template literal below and also writes it to passkeys.css, so it holds nothing but CSS.

const css = `/* The elements take their font and text colour from the page. Coloured text is mixed
   with that colour, and so is legible on any page. The --passkey-* properties are the page's to set. */

:host {
  --_accent: var(--passkey-accent, #2458d3);
  --_on-accent: var(--passkey-on-accent, #fff);
  --_danger: var(--passkey-danger, #b3261e);
  --_accent-ink: var(--passkey-accent, color-mix(in srgb, #3b78f0 70%, currentcolor));
  --_danger-ink: var(--passkey-danger, color-mix(in srgb, #f0382e 58%, currentcolor));
  --_success: var(--passkey-success, #1f9d55);
  --_muted: var(--passkey-muted, color-mix(in srgb, currentcolor 76%, transparent));
  --_border: var(--passkey-border, #8888884d);
  --_radius: var(--passkey-radius, 0.5rem);

  display: block;
}

@supports (color: light-dark(#000, #fff)) {
  :host {
    --_accent: var(--passkey-accent, light-dark(#2458d3, #8fb0ff));
    --_on-accent: var(--passkey-on-accent, light-dark(#fff, #10131a));
    --_danger: var(--passkey-danger, light-dark(#b3261e, #ff9d94));
  }
}

:host([hidden]), [hidden] { display: none; }
.pending { visibility: hidden; }
:lang(ko) { word-break: keep-all; }
* { box-sizing: border-box; }
p, ul { margin: 0; padding: 0; list-style: none; }
p { overflow-wrap: anywhere; }
a { display: inline-block; color: var(--passkey-accent, currentcolor); font-weight: 600; }
:focus-visible { outline: 2px solid var(--passkey-accent, #3b78f0); outline-offset: 2px; }

svg {
  flex: none;
  inline-size: 1.5em;
  block-size: 1.5em;
  fill: none;
  stroke: currentcolor;
  stroke-linecap: round;
  stroke-linejoin: round;
  stroke-width: 1.75;
}

button, input {
  min-block-size: 2.75rem;
  padding: 0.25em 1em;
  border: 1px solid #888;
  border-radius: var(--_radius);
  background: none;
  color: inherit;
  font: inherit;
}

button { display: inline-flex; gap: 0.5em; align-items: center; justify-content: center; font-weight: 500; cursor: pointer; }
button:hover { background: #8882; }
button[aria-disabled="true"] { opacity: 0.6; cursor: progress; }
button.primary, button.danger { border-color: transparent; background: var(--_accent); color: var(--_on-accent); }
button.danger { background: var(--_danger); }
button.primary:hover, button.danger:hover { filter: brightness(1.1); }
button.wide { inline-size: 100%; }
label { display: grid; gap: 0.25em; font-size: 0.875em; font-weight: 500; }
input { inline-size: 100%; padding-inline: 0.75em; font-size: calc(1em / 0.875); font-weight: 400; }
input:focus-visible { outline-offset: -1px; }
input::placeholder { color: var(--_muted); }
input[aria-invalid="true"] { border-color: var(--_danger-ink); outline-color: var(--_danger-ink); }
.actions { display: flex; flex-wrap: wrap; gap: 0.5em; }
.or { align-self: center; }
.account { margin-block-end: 1em; }
.account bdi { font-weight: 600; }
.after { margin-block-start: 0.75em; }
.failed { display: flex; flex-direction: column-reverse; gap: 0.75em; }
.hint { margin-block-start: 0.5em; color: var(--_muted); font-size: 0.875em; text-align: center; text-wrap: balance; }

.card, .item { padding: 1em; border: 1px solid var(--_border); border-radius: calc(var(--_radius) * 1.5); }
.card { padding: 1.25em; }
.head { display: flex; gap: 0.75em; align-items: center; }
.headline { font-size: 1.125em; font-weight: 600; line-height: 1.3; }
.note { color: var(--_muted); font-size: 0.875em; }
.note[part] { margin-block-start: 0.5em; }
.card .actions { margin-block-start: 1.25em; }

.symbol {
  display: grid;
  flex: none;
  place-items: center;
  inline-size: 2.75em;
  block-size: 2.75em;
  border-radius: var(--_radius);
  background: color-mix(in srgb, var(--passkey-accent, #3b78f0) 14%, transparent);
  color: var(--_accent-ink);
}

.symbol.done { background: color-mix(in srgb, var(--_success) 16%, transparent); color: var(--_success); }
.symbol.logo { border: 1px solid var(--_border); background: #fff; }
.symbol img { inline-size: 1.75em; block-size: 1.75em; object-fit: contain; }

.points { display: grid; gap: 0.75em; margin-block-start: 1em; }
.points li { display: flex; gap: 0.75em; }
.points svg { color: var(--_accent-ink); }
.points p { font-size: 0.9375em; }
.card .points svg { margin-inline: 0.625em; }

details { margin-block-start: 0.5em; }
details .points { margin-block-start: 0.25em; }
summary { inline-size: fit-content; padding-block: 0.625em; border-radius: var(--_radius); font-size: 0.9375em; font-weight: 500; cursor: pointer; }

.list { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.75em; }
.list + .actions { margin-block-start: 1em; }
.item.new { border-color: var(--_success); }
.item .head { flex-wrap: wrap; align-items: flex-start; padding-inline-start: 3.5em; }
.item .symbol { margin-inline-start: -3.5em; }
.about { flex: 1 1 14em; min-inline-size: 0; }
.title, .facts { display: flex; flex-wrap: wrap; gap: 0.125em 0.625em; align-items: baseline; }
.title bdi { font-weight: 600; }
.facts { gap: 0 1em; margin-block-start: 0.125em; color: var(--_muted); font-size: 0.875em; }
.badge { padding: 0.0625em 0.625em; border-radius: 1em; background: #88888829; font-size: 0.75em; }
.item button { min-block-size: 2.5rem; padding-inline: 0.875em; font-size: 0.875em; }
.head .actions button { border-color: var(--_border); }
.item form { margin-block-start: 0.875em; padding-block-start: 0.875em; border-block-start: 1px solid var(--_border); }
.item > .actions { margin-block-start: 0.75em; }

.message:not(:empty) {
  display: flex;
  gap: 0.5em;
  margin-block-start: 0.75em;
  padding: 0.625em 0.75em;
  border-radius: var(--_radius);
  background: color-mix(in srgb, var(--_tint, #888) 12%, transparent);
  font-size: 0.9375em;
  scroll-margin: 1em;
}

.message svg { padding: 0.125em; }
.message button { min-block-size: 0; padding: 0; border: 0; font-weight: 600; text-decoration: underline; }
.message.problem { --_tint: var(--passkey-danger, #f0382e); color: var(--_danger-ink); }
.message.success { --_tint: var(--_success); }
.message.success svg { color: var(--_success); }
.message.progress { padding: 0; background: none; color: var(--_muted); }

@media (prefers-reduced-motion: no-preference) {
  .progress svg { animation: turn 1s linear infinite; }
  @keyframes turn { to { rotate: 1turn; } }
}

@media (max-width: 30em) {
  .card { padding: 1em; }
  .card .points svg { margin-inline: 0; }
  .or { flex: 1 0 100%; }
  .list + .actions .or { text-align: center; }
  .card .actions button, .list + .actions button { flex: 1 1 auto; }
}
`;

/** @type {CSSStyleSheet | undefined} */
let sheet;

/** @param {ShadowRoot} root */
export function adoptStyles(root) {
  if (!root.adoptedStyleSheets) { // Safari before 16.4, and jsdom
    root.append(Object.assign(document.createElement("style"), { textContent: css }));
    return;
  }
  if (!sheet) (sheet = new CSSStyleSheet()).replaceSync(css);
  root.adoptedStyleSheets = [sheet];
}
