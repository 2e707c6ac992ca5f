// Making elements. Children that are text stay text.
import * as page from "../page.mjs";

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Children can come in lists, and those that are false or empty are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Child | Child[])[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  return page.make(tag, properties, ...children.flat().flatMap((child) => child || []));
}

/** @type {(text: string, onclick: () => unknown, style?: string) => HTMLButtonElement} */
export const button = (text, onclick, style = "") =>
  make("button", { type: "button", className: `button ${style}`, onclick }, text);

/** @param {string} text */
export const problem = (text) => make("p", { className: "problem", role: "alert" }, text);

/** @param {Child[]} buttons */
export const row = (...buttons) => make("div", { className: "acts" }, buttons);

/**
 * What scrolls must be within reach of the keyboard.
 * @type {(className: string, ariaLabel: string, child: Node) => HTMLElement}
 */
export const scrolling = (className, ariaLabel, child) =>
  make("div", { className, ariaLabel, role: "group", tabIndex: 0 }, child);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * Gives `parent` these children, and leaves alone those that it has: to move a menu would close it.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {(Element | false | null | undefined)[]} children
 */
export function fill(parent, children) {
  const wanted = children.filter((child) => child instanceof Element);
  for (const old of [...parent.children]) if (!wanted.includes(old)) old.remove();
  wanted.forEach((child, at) => parent.children[at] === child || parent.insertBefore(child, parent.children[at]));
  return parent;
}

/** @type {Map<string, { from: string, element: HTMLElement }>} */
const built = new Map();

/**
 * The element called `name`, which is built again only when what it is built `from` changes, and never under a reader
 * who is in one of its "unfinished" controls.
 * @type {(name: string, from: unknown, build: () => HTMLElement) => HTMLElement}
 */
export function lasting(name, from, build) {
  let entry = built.get(name);
  const inUse = entry?.element.contains(document.activeElement?.closest(".unfinished") ?? null);
  if (!entry || (entry.from !== JSON.stringify(from) && !inUse)) {
    built.set(name, entry = { from: JSON.stringify(from), element: build() });
  }
  return entry.element;
}

export const forgetElements = () => built.clear();

/** @type {(name: string, text: string) => void} */
export function saveAs(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
