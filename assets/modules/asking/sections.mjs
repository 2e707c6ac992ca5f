// The page's sections, and whether what each one shows is the answer to the link as it stands.
import * as link from "../link/state.mjs";

/**
 * @typedef {{name: string, ignores: string[], slots: string[], ahead: boolean}} Described
 * @typedef {object} Status What the server says of an answer.
 * @property {"preview" | "final" | "failed"} state
 * @property {string} query
 * @property {boolean} moving Whether it was asked for in the middle of a gesture.
 * @property {number} [networks]
 * @property {number} [of]
 * @property {boolean} [last] Whether a preview is all that there will be.
 * @property {string} [file] How the names of its downloads begin.
 * @property {string} [scenario] Its settings, in words.
 * @typedef {Described & {shown: Status | null, asked: number, held: import("./pieces.mjs").Held}} Section
 */

/** @type {Section[]} */
export const sections = [];

/** @param {Section} section @param {string} query */
function relevant(section, query) {
  const parameters = new URLSearchParams(query);
  section.ignores.forEach((key) => parameters.delete(key));
  parameters.sort();
  return String(parameters);
}

/** @param {Section} section @param {string} query */
export const isCurrent = (section, query) => relevant(section, query) === relevant(section, link.query());

/** @param {Section} section */
export function stateOf(section) {
  const { shown } = section;
  // A failure can come from a parameter that the section otherwise ignores.
  const holds = shown && (shown.state === "failed" ? shown.query === link.query() : isCurrent(section, shown.query));
  return holds ? shown.state : "stale";
}

/** What the server said of the answer that a slot shows. @param {string | undefined} slot */
export const statusOf = (slot) => sections.find(({ slots }) => slots.includes(slot ?? ""))?.shown;

/** @param {string} slot */
export const slotOf = (slot) => document.querySelector(`[data-slot="${slot}"]`);
