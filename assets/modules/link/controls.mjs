// Keeps each control in step with its link parameter, both ways. `widgets/controls.py` explains their ids.
import { all, around, props, setProps } from "../page.mjs";
import * as link from "./state.mjs";
import { asFraction, inPerCent, read, shown } from "./typed.mjs";

/**
 * @typedef {{control: string, part: string, form: string}} Id
 * @typedef {{value?: unknown, error?: unknown, marks?: {name: string}[], "data-takes"?: string}} Props
 */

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

/** @param {{prop_id: string}[]} triggered */
export function controlled(triggered) {
  for (const { prop_id: name } of triggered.filter((each) => link.isOpen() && each.prop_id.startsWith("{"))) {
    const id = JSON.parse(name.slice(0, name.lastIndexOf("."))), now = props(id);
    if (now?.value === undefined) continue;
    known.set(nameOf(id), String(now.value ?? ""));
    if (!inStep(id, now)) take(id, now);
    else if (refused.delete(nameOf(id))) showValues();
  }
}

function showValues() {
  for (const id of all(`[id^='{"control"'][id$='}']`).map((element) => JSON.parse(element.id))) {
    const now = props(id), name = nameOf(id), value = String(now?.value ?? "");
    if (!now || (!inStep(id, now) && (known.get(name) ?? value) !== value)) continue;
    if (refused.get(name) === String(link.values(id.control))) continue;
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
