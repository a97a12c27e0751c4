// Everything on the page is built here from text nodes, so a user's text is never read as markup.

/** An element, from "tag.class.class", its attributes or on… handlers, and its children. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElement(tag), classes, attributes, children);
}

export function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return filled(element, classes, attributes, children);
}

function filled(element, classes, attributes, children) {
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("aria-") && value !== undefined) element.setAttribute(name, value);
    else if (value || value === 0) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter(Boolean);

const drawn = new WeakMap();

/** Rebuild an element's content only if `data` has changed, so that focus and scrolling stay. */
export function redraw(element, data, build) {
  const key = JSON.stringify(data);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present([build()]));
  if (focused) element.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
}

/** Even the same text again would have the browser lay the element out anew. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** The second half of a double click would answer a text unseen, so only Undo takes it. */
export function button(selector, action, attributes, ...children) {
  const onclick = (event) => (event.detail < 2 || selector.includes(".undo")) && action();
  return h(`button${selector}`, { type: "button", onclick, ...attributes }, ...children);
}

export const kbd = (key) => h("kbd", { "aria-hidden": true }, key);

export const number = new Intl.NumberFormat("en").format;

export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** Where the user finds a text in their own file. */
export const whereabouts = ({ row, reference }) => [
  `Row ${number(row)}`,
  reference && [" · ", h("bdi", null, reference)],
];

/** A half goes to the even digit, as in Python, so that the page agrees with the report. */
export function fixed(value, digits = 0) {
  const isHalf = (value * 2 ** (digits + 1)) % 2 === 1;
  const even = (2 * Math.round((value * 10 ** digits) / 2)) / 10 ** digits;
  return (isHalf ? even : value).toFixed(digits);
}

export const percent = (share, digits = 0) => `${fixed(100 * share, digits)}%`;

export const interval = (low, high, digits = 0) =>
  `${fixed(100 * low, digits)}–${percent(high, digits)}`;

/** A model is never wholly sure, whatever the rounding says. */
export const sureness = (probability) => (probability > 0.99 ? ">99%" : percent(probability));

/** A class's name, which may wrap after an underscore. */
export const className = (name) =>
  h(
    "bdi",
    null,
    name.split(/(?<=_)/).map((part, i) => [i > 0 && h("wbr"), part]),
  );

export const labelNames = (labels) =>
  labels.length ? labels.map((name, i) => [i > 0 && ", ", className(name)]) : "none applies";

/** A text that the server has cut into pieces, with its marked words. */
export const quotation = (pieces) =>
  h(
    "p.quotation",
    { dir: "auto" },
    pieces.map(([text, side]) => (side ? h("mark", null, text) : text)),
  );

export const waiting = (message) => h("p.waiting", { role: "status" }, h("span.spinner"), message);

export const heading = (title, ...explanation) =>
  h("div.heading", null, h("h2", { tabindex: -1 }, title), h("p", null, ...explanation));

const announcer = document.body.appendChild(h("p.unseen", { "aria-live": "polite" }));

/** For a screen reader alone. */
export function announce(message) {
  announcer.textContent = message;
}

let toastTimer;

export function toast(message) {
  const element = document.getElementById("toast");
  write(element, message);
  element.hidden = !message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 7000);
}

/** Whether a key belongs to an input method. Safari ends the composition first, and gives 229. */
export const isComposing = (event) => event.isComposing || event.keyCode === 229;
