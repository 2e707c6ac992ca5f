// Puts an answer together from the pieces that were sent and those already held. See `answering/pieces.py`.
import { draw } from "../charts/figures.mjs";
import { props, same, setProps } from "../page.mjs";

/**
 * @typedef {string | object} Outline A value, with a digest in place of each piece.
 * @typedef {{outline: Record<string, Record<string, Outline>>, pieces: Record<string, unknown>}} Parcel
 * @typedef {{outline: Parcel["outline"], pieces: Map<string, unknown>}} Held
 */

/** @returns {Held} */
export const nothing = () => ({ outline: {}, pieces: new Map() });

/** Gives the components the properties that have changed, and says what is held from then on.
 * @param {Parcel} parcel
 * @param {Held} held
 * @returns {Held}
 */
export function apply({ outline, pieces: sent }, held) {
  const pieces = new Map();

  /** @param {Outline} part @returns {unknown} */
  function whole(part) {
    if (typeof part === "string") {
      pieces.set(part, part in sent ? sent[part] : held.pieces.get(part));
      return pieces.get(part);
    }
    if (Array.isArray(part)) return part.map(whole);
    const { "": rest, ...named } = Object.fromEntries(Object.entries(part).map(([name, each]) => [name, whole(each)]));
    return { ...structuredClone(Object(rest)), ...named }; // plotly writes on what it is given
  }

  for (const [id, properties] of Object.entries(outline)) {
    const changed = Object.entries(properties)
      .map(([name, part]) => /** @type {const} */ ([name, whole(part)]))
      .filter(([name]) => !same(properties[name], held.outline[id]?.[name]));
    const { figure, ...others } = Object.fromEntries(changed);
    if (figure) draw(id, /** @type {Figure} */ (figure));
    const component = id.startsWith("{") ? JSON.parse(id) : id;
    const isNews = Object.entries(others).some(([name, value]) => !same(value, props(component)?.[name]));
    if (isNews) setProps(component, others);
  }
  return { outline, pieces };
}
