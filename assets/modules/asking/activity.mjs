// Says of each slot, and of the page, whether it is out of date, a preview or final.
import { isMoving } from "../link/state.mjs";
import { one, write } from "../page.mjs";
import { sections, slotOf, stateOf } from "./sections.mjs";

/** A chart that follows a moving hand is always a step behind it, and is not dimmed for that.
 * @param {import("./sections.mjs").Section} section
 */
function appearance(section) {
  const state = stateOf(section);
  return state === "stale" && isMoving() && section.shown?.moving ? "preview" : state;
}

/** @param {Element | null} element @param {string} state */
function mark(element, state) {
  if (element?.getAttribute("data-state") !== state) element?.setAttribute("data-state", state);
}

/** @param {number} done */
export function showActivity(done) {
  sections.forEach((section) => section.slots.forEach((slot) => mark(slotOf(slot), appearance(section))));
  const state = ["stale", "preview", "failed"].find((each) => sections.some((section) => stateOf(section) === each));
  const { networks, of, last } = sections.find((section) => appearance(section) === "preview")?.shown ?? {};
  const preview = `Preview: ${networks?.toLocaleString("en")} of ${of?.toLocaleString("en")} networks`;
  const lasting = last && state === "preview" ? ". For all, use the command line" : "";
  write(one("#activity"), networks ? preview + lasting : state === "stale" ? "Computing…" : "");
  one("#activity")?.style.setProperty("--done", `${100 * done}%`);
  mark(document.body, state ?? "final");
}
