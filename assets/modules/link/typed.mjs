// What is typed in a numeric box is read exactly as it stands, or refused. It is never rounded, clipped or guessed at.

/**
 * @typedef {object} Takes What a box takes, as `widgets/controls.py` describes it.
 * @property {"percent" | "number" | "whole"} kind
 * @property {number} least
 * @property {number | null} most
 * @property {boolean} [below] Whether `most` itself is too much.
 * @property {boolean} [optional]
 * @property {string} [word] One that may stand in place of a number.
 */

const FIGURE = /^([+-]?)(\d[\d,]*\.?\d*|[.,]\d+) ?(%|per ?cent|pct|bps?|basis points?)?$/;
const GROUPED = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;

/** Moves the decimal point, since 0.07 × 100 is not 7. @param {string | number} number @param {number} places */
function shifted(number, places) {
  const [digits, exponent] = Number(number).toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + places}`);
}

/** @param {number} number */
const plain = (number) => number.toLocaleString("en", { useGrouping: false, maximumSignificantDigits: 21 });

/** @param {string | number} fraction */
export const inPerCent = (fraction) => shifted(fraction, 2);

/** @param {number} perCent */
export const asFraction = (perCent) => String(shifted(perCent, -2));

/** A link's text as a box or a chip shows it. @param {string | number} text @param {string} kind */
export function shown(text, kind) {
  if (text === "" || !isFinite(Number(text))) return String(text);
  return kind === "percent" ? `${plain(inPerCent(text))}%` : plain(Number(text));
}

/** @param {Takes} takes */
function range({ kind, least, most, below, word }) {
  const [from, to] = [least, most ?? 0].map((end) => kind === "percent" ? shown(end, kind) : end.toLocaleString("en"));
  const span = most === null ? `${from} or more` : `from ${from} to ${below ? "below " : ""}${to}`;
  return `${span}${word ? `, or “${word}”` : ""}`;
}

/** The link's text for what was typed, null for nothing, or why it is refused.
 * @param {string} typed
 * @param {Takes} takes
 * @returns {{text: string | null} | {refusal: string}}
 */
export function read(typed, takes) {
  const { kind, least, most } = takes;
  const text = typed.normalize("NFKC").trim().toLowerCase().replace("−", "-");
  const quoted = `“${typed.trim().slice(0, 20)}”`;
  if (!text) return takes.optional ? { text: null } : { refusal: `Type a value: ${range(takes)}.` };
  if (text === takes.word) return { text };

  const [, sign, digits = "", unit] = FIGURE.exec(text) ?? [];
  const grouped = GROUPED.test(digits);
  const number = Number(sign + (grouped ? digits.replaceAll(",", "") : digits.replace(",", ".")));
  if (!digits || isNaN(number) || (unit && kind !== "percent")) {
    const rate = "a rate. Write it as 1.5% or 150bp";
    const other = takes.word ? `a number, nor “${takes.word}”` : "a number";
    return { refusal: `${quoted} is not ${kind === "percent" ? rate : other}.` };
  }
  const basisPoints = unit?.startsWith("b");
  if (kind === "whole" ? /\.\d{3}$/.test(digits) : grouped && !basisPoints) {
    return { refusal: `${quoted} can be read in two ways. Mark no thousands, and use a point for decimals.` };
  }
  if (kind === "whole" && !Number.isInteger(number)) return { refusal: `${quoted} is not a whole number.` };
  const value = kind === "percent" ? shifted(number, basisPoints ? -4 : -2) : number;
  if (value < least || (most !== null && (takes.below ? value >= most : value > most))) {
    return { refusal: `${quoted} is out of range. Give ${range(takes)}.` };
  }
  return { text: plain(value + 0) };
}
