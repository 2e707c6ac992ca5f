// Keeps each control in step with its link parameter, both ways. `widgets/controls.py` explains their ids.
import { refresh } from "../asking/schedule.mjs";
import { around, props, setProps } from "../page.mjs";
import * as link from "./state.mjs";
import { asFraction, inPerCent, read, shown } from "./typed.mjs";

/**
 * @typedef {{control: string, part: string, form: string}} Id
 * @typedef {{value: number, name: string}[]} Marks
 * @typedef {Record<string, unknown>} Props
 * @typedef {{show(texts: string[], now: Props): unknown, write(value: unknown, now: Props): string[]}} Form
 */

/** @param {Props} now */
const marks = (now) => /** @type {Marks} */ (now.marks);

/** @param {Props} now @returns {import("./typed.mjs").Takes} */
const takes = (now) => JSON.parse(String(now["data-takes"]));

/** @type {Record<string, Form>} */
const FORMS = {
  percent: { show: ([text]) => inPerCent(text ?? 0), write: (value) => [asFraction(+Number(value).toPrecision(12))] },
  text: { show: ([text]) => text ?? null, write: (value) => [value ?? []].flat().filter(String).map(String) },
  list: { show: (texts) => texts, write: (value) => [value ?? []].flat().map(String) },
  stop: {
    show: ([text], now) => marks(now).find((mark) => mark.name === text)?.value ?? 0,
    write: (value, now) => [marks(now)[Math.min(Number(value), marks(now).length - 1)].name],
  },
};

/** @type {Id[]} */
let controls = [];

/** What the link held when each box refused its text. The text stays to be corrected until the link moves on.
 * @type {Map<string, string>}
 */
const refused = new Map();

/** Each control's value as it was last given or read. Dash reports a change a moment later, so a control that has
 * another is ahead of the link, and must not be put back.
 * @type {Map<string, string>}
 */
const known = new Map();

/** @param {Id} id */
const nameOf = ({ control, part }) => `${control} ${part}`;

/** @param {Id[]} ids */
export function adopt(ids) {
  controls = ids;
  refused.clear();
  known.clear();
}

/** @param {Id} id @param {Props} now */
function wanted({ control, part, form }, now) {
  return part === "box" ? shown(link.get(control) ?? "", takes(now).kind) : FORMS[form].show(link.values(control), now);
}

/** @param {Id} id @param {Props} now */
const inStep = (id, now) => String(now.value ?? "") === String(wanted(id, now) ?? "");

/** @param {Id} id @param {Props} now */
function takeTyped(id, now) {
  const typed = read(String(now.value ?? ""), takes(now));
  if ("refusal" in typed) {
    refused.set(id.control, String(link.values(id.control)));
    return setProps(id, { error: typed.refusal });
  }
  refused.delete(id.control);
  link.set({ [id.control]: typed.text });
  // A value past the end of its slider needs a longer one.
  if (inPerCent(typed.text ?? 0) > Number(props({ ...id, part: "slider" })?.max)) refresh("fitted-controls");
}

/** @param {{prop_id: string}[]} triggered */
export function controlled(triggered) {
  if (!link.isOpen()) return;
  for (const { prop_id: name } of triggered.filter((each) => each.prop_id.startsWith("{"))) {
    /** @type {Id} */
    const id = JSON.parse(name.slice(0, name.lastIndexOf(".")));
    const now = props(id);
    if (!now || now.value === undefined) continue;
    known.set(nameOf(id), String(now.value ?? ""));
    if (inStep(id, now)) {
      if (id.part === "box" && refused.delete(id.control)) showValues();
    } else if (id.part === "box") takeTyped(id, now);
    else link.set({ [id.control]: FORMS[id.form].write(now.value, now) });
  }
}

function showValues() {
  for (const id of controls) {
    const now = props(id), value = String(now?.value ?? "");
    if (!now || (known.get(nameOf(id)) ?? value) !== value) continue;
    if (id.part === "box") {
      if (refused.get(id.control) === String(link.values(id.control))) continue;
      refused.delete(id.control);
    }
    known.set(nameOf(id), String(wanted(id, now) ?? ""));
    if (now.error || !inStep(id, now)) {
      setProps(id, { value: wanted(id, now), ...(now.error ? { error: null } : {}) });
    }
  }
}

link.follow(showValues);

addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !around(event, "[data-takes]")) return;
  refused.clear();
  showValues();
});

// What is typed in a box replaces its value, as in a spreadsheet.
addEventListener("focusin", (event) => {
  const box = around(event, "[data-takes]");
  if (box instanceof HTMLInputElement) box.select();
});
