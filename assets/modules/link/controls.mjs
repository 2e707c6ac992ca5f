// Keeps each control in step with its link parameter, both ways. `widgets/controls.py` explains their ids.
import { all, around, props, setProps } from "../page.mjs";
import * as link from "./state.mjs";
import { asFraction, inPerCent, read, shown } from "./typed.mjs";

/**
 * @typedef {{control: string, part: string, form: string}} Id
 * @typedef {{value?: unknown, error?: unknown, min?: number, max?: number, marks?: {name: string}[],
 *   "data-takes"?: string}} Props
 */

const CONTROL = `[id^='{"control"'][id$='}']`;

/** What the link held when each box refused its text. The text stays to be corrected until the link moves on. */
const refused = new Map();
/** Each control's value as last given or read. One that has another is ahead of the link, and must not be put back. */
const known = new Map();
/** @type {HTMLInputElement | null} a box whose text Dash has not yet reported */
let edited = null;

export const forgetControls = () => (refused.clear(), known.clear(), (edited = null));

/** @param {Id} id */
const nameOf = ({ control, part, form }) => `${control} ${part} ${form}`;

/** How the parameter begins that a box stands for, if it is one of a list. @param {Id} id */
const prefixOf = ({ form }) => form.startsWith("pair:") ? `${form.slice(5)}=` : "";

/** The value that the link gives a control. @param {Id} id @param {Props} now */
function wanted(id, now) {
  const [texts, prefix] = [link.values(id.control), prefixOf(id)];
  const text = texts.find((each) => each.startsWith(prefix))?.slice(prefix.length);
  if (id.part === "box") return shown(text ?? "", JSON.parse(now["data-takes"] ?? "").kind);
  if (id.form === "stop") return Math.max(0, now.marks?.findIndex(({ name }) => name === text) ?? 0);
  return id.form === "percent" ? inPerCent(text ?? 0) : id.form === "list" ? texts : text ?? null;
}

/** Puts a control's value in the link. @param {Id} id @param {Props} now */
function take(id, now) {
  const { control: key, form } = id, { value, marks = [] } = now;
  if (id.part !== "box") {
    if (form === "stop") return link.set({ [key]: marks[Math.min(Number(value), marks.length - 1)].name });
    if (form === "percent") return link.set({ [key]: asFraction(+Number(value).toPrecision(12)) });
    return link.set({ [key]: [value ?? []].flat().filter(String).map(String) });
  }
  const [typed, prefix] = [read(String(value ?? ""), JSON.parse(now["data-takes"] ?? "")), prefixOf(id)];
  if ("refusal" in typed) {
    refused.set(nameOf(id), String(link.values(key)));
    return setProps(id, { error: typed.refusal });
  }
  refused.delete(nameOf(id));
  const others = link.values(key).filter((each) => !each.startsWith(prefix));
  link.set({ [key]: typed.text === null ? others : [...others, prefix + typed.text] });
}

/** @param {Id} id @param {Props} now */
const inStep = (id, now) => String(now.value ?? "") === String(wanted(id, now) ?? "");

/** @param {Id} id */
function changed(id) {
  const now = link.isOpen() ? props(id) : undefined;
  if (now?.value === undefined) return;
  known.set(nameOf(id), String(now.value ?? ""));
  if (!inStep(id, now)) take(id, now);
  else if (refused.delete(nameOf(id))) showValues();
}

/** @param {{prop_id: string}[]} triggered */
export function controlled(triggered) {
  for (const { prop_id: name } of triggered.filter((each) => each.prop_id.startsWith("{"))) {
    changed(JSON.parse(name.slice(0, name.lastIndexOf("."))));
  }
}

new MutationObserver((moves) => {
  const sliders = moves.map(({ target }) => /** @type {Element} */ (target).closest(CONTROL));
  sliders.forEach((slider) => slider && changed(JSON.parse(slider.id)));
}).observe(document, { subtree: true, attributeFilter: ["aria-valuenow"] });

/** Whether a control has a change that is still to be reported. A thumb that was already at its end reports none.
 * @param {Id} id @param {Props} now
 */
function isAhead(id, now) {
  const value = String(now.value ?? ""), last = known.get(nameOf(id)) ?? value;
  const thumb = id.part === "slider" ? Math.min(Math.max(Number(last), now.min ?? 0), now.max ?? 100) : NaN;
  return !inStep(id, now) && last !== value && thumb !== now.value;
}

function showValues() {
  for (const element of all(CONTROL)) {
    const id = JSON.parse(element.id), now = props(id), name = nameOf(id);
    if (!now || isAhead(id, now) || refused.get(name) === String(link.values(id.control))) continue;
    if (id.part === "box" && link.isHeld() && link.isMoving() && element instanceof HTMLInputElement) {
      element.value = String(wanted(id, now)); // Dash is told when the hand rests, which costs far more
      continue;
    }
    refused.delete(name);
    known.set(name, String(wanted(id, now) ?? ""));
    if (now.error || !inStep(id, now)) setProps(id, { value: wanted(id, now), ...(now.error ? { error: null } : {}) });
  }
}

link.follow(showValues);

const boxOf = (/** @type {Event} */ event) => /** @type {HTMLInputElement | null} */ (around(event, "[data-takes]"));

// What is typed in a box replaces its value, as in a spreadsheet.
addEventListener("focusin", (event) => boxOf(event)?.select());
addEventListener("input", (event) => (edited = boxOf(event)));

addEventListener("keydown", (event) => {
  if (["Enter", "Tab"].includes(event.key)) edited = null;
  if (event.key === "Escape" && boxOf(event)) refused.clear(), showValues();
});

// A tap on a phone leaves the focus in the box, so its text is taken before whatever was tapped reads the link.
addEventListener("click", (event) => {
  if (!edited || event.target === edited) return;
  const [box, id] = [edited, JSON.parse(edited.id)];
  edited = null;
  if (box.value !== wanted(id, props(id) ?? {})) take(id, { ...props(id), value: box.value });
  box.blur();
}, true);
