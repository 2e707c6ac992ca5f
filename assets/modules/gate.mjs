// Decides when each `computed` callback is called, by writing the link's query into the store that is its input.
// One is under way at a time, always for the newest values. Dash carries the results.
import * as link from "./link/state.mjs";
import { one, props, setProps, write } from "./page.mjs";

/**
 * @typedef {{state: string, reads?: string[], networks?: number, of?: number, last?: boolean}} Status
 * @typedef {{id: string, slots: string[], ignores: string[], first: boolean, drag: boolean}} Described
 * @typedef {Described & {shown?: Status & {query: string, moving: boolean}, asked?: number}} Callback
 * @typedef {{callback: Callback, final: boolean, moving: boolean}} Wanted
 * @typedef {{inputs: {id: string, value?: {turn?: number}}[], clientside_function?: object}} Call
 */

const [PROGRESS_MS, RETRY_MS, PATIENT_TRIES] = [500, 1000, 6];
const NO_ANSWER = "The server does not answer, so these figures may be out of date. Trying again…";

/** @type {Callback[]} */
let callbacks = [];
/** @type {Wanted & {query: string, turn: number, status?: Status} | null} */
let waiting = null;
let [turn, failures] = [0, 0];
let failedAt = ""; // a call that failed is made again after a pause, or once the link has changed

/** @param {string} slot */
const elementOf = (slot) => one(`[data-slot="${slot}"]`);

/** Whether two queries give the same result. A failure can come from any parameter.
 * @param {Callback} callback @param {string} query
 */
function isCurrent({ ignores, shown }, query) {
  const relevant = (/** @type {string} */ text) =>
    [...new URLSearchParams(text)].filter(([key]) =>
      !shown?.reads || shown.reads.includes(key) || (link.isScenario(key) && !ignores.includes(key))
    ).sort().join("&");
  return relevant(query) === relevant(link.query());
}

/** @param {Callback} each */
const stateOf = (each) => each.shown && isCurrent(each, each.shown.query) ? each.shown.state : "stale";

/** @param {Callback} each */
const isUnfolded = ({ slots }) =>
  !slots.length || slots.some((id) => !(elementOf(id) ?? document.getElementById(id))?.closest(".fold:not([open])"));

/** @param {Callback} each */
const isInView = ({ slots }) =>
  slots.map(elementOf).some((element) => {
    const { top = 0, bottom = 0 } = element?.matches(".card, .finding") ? element.getBoundingClientRect() : {};
    return bottom > 0 && top < innerHeight;
  });

/** Slow work, which a page marks so that it never holds up a drag. @param {Callback} each */
const waitsForRelease = ({ slots }) => slots.some((id) => elementOf(id)?.closest(".after-drag"));

/** @param {Callback} one @param {Callback} other */
const shareSlots = (one, other) => one !== other && one.slots.some((slot) => other.slots.includes(slot));

/** During a drag, what is in view takes turns. Otherwise: an empty chart in view; the `first` callbacks, to the end;
 * a preview for each of the others; and their full results.
 * @returns {Wanted | undefined}
 */
function wanted() {
  const moving = link.isMoving();
  const replaced = (/** @type {Callback} */ each) => callbacks.some((other) => other.drag && shareSlots(other, each));
  const open = callbacks.filter((each) => isUnfolded(each) && (moving ? !replaced(each) : !each.drag));
  const stale = open.filter((each) => stateOf(each) === "stale");
  const unfinished = open.filter((each) => stale.includes(each) || (stateOf(each) === "preview" && !each.shown?.last));
  const callback = moving
    ? stale.filter((each) => isInView(each) && !waitsForRelease(each)).sort((a, b) => (a.asked ?? 0) - (b.asked ?? 0))[0]
    : stale.find((each) => !each.asked && isInView(each)) ?? unfinished.find(({ first }) => first) ?? stale[0] ??
      unfinished[0];
  return callback && { callback, final: !stale.includes(callback), moving };
}

/** Keep a quick preview running while a slider is held. Give up anything that is out of date, or holds up what comes first. */
function ask() {
  if (waiting && !(waiting.moving && (link.isMoving() || link.isHeld()))) {
    const { callback, query, final, moving } = waiting;
    if (!isCurrent(callback, query) || ((final || moving) && callback !== wanted()?.callback)) waiting = null;
  }
  const next = !waiting && link.isOpen() && failedAt !== link.query() && wanted();
  if (next) {
    const { callback, final, moving } = next;
    const request = { tab: link.tab, turn: callback.asked = ++turn, query: link.query() };
    waiting = { ...next, ...request };
    setProps(callback.id, { data: { ...request, final, moving, drawn: !!callback.shown } });
    if (props("activity")?.style) setProps("activity", { style: null });
    setTimeout(askProgress, moving ? 4 * PROGRESS_MS : PROGRESS_MS, turn); // asking would slow a drag further
  }
  showStates();
}

/** @param {number} own */
function askProgress(own) {
  if (waiting?.turn !== own) return;
  if (!failures) setProps("progress-request", { data: { tab: link.tab, turn: own, at: Date.now() } });
  setTimeout(askProgress, PROGRESS_MS, own);
}

/** Marks each slot, and the page, as stale, a preview, final or failed. What follows a drag is not dimmed. */
function showStates() {
  const mark = (/** @type {Element | null} */ element, /** @type {string} */ state) =>
    element?.getAttribute("data-state") === state || element?.setAttribute("data-state", state);
  const look = (/** @type {Callback} */ each) => link.isMoving() && each.shown?.moving ? "preview" : stateOf(each);
  const shown = callbacks.filter((each) => !each.drag && isUnfolded(each));
  shown.forEach((each) => each.slots.forEach((slot) => mark(elementOf(slot), look(each))));
  const state = ["stale", "preview", "failed"].find((name) => shown.some((each) => stateOf(each) === name));
  const { networks, of, last } = shown.find((each) => look(each) === "preview")?.shown ?? {};
  const lasting = last && state === "preview" ? ". For all, use the command line" : "";
  const preview = `Preview: ${networks?.toLocaleString("en")} of ${of?.toLocaleString("en")} networks${lasting}`;
  write(one("#activity"), props("trouble")?.children ? "" : networks ? preview : waiting ? "Computing…" : "");
  mark(document.body, state ?? "final");
}

/** Dash's hook for a response that it is about to apply. One that was given up is emptied, so the newest wins.
 * @param {Call} call @param {Record<string, object>} outputs
 */
export function arrived({ inputs: [input] }, outputs) {
  if (!input?.value?.turn || input.id === "progress-request") return;
  if (input.value.turn !== waiting?.turn) return Object.keys(outputs).forEach((id) => delete outputs[id]);
  waiting.status = /** @type {Status} */ (props("status-of-result")?.data);
}

/** Dash's hook for a callback that has ended. @param {Call} call @param {{error?: {status?: number}}} result */
export function resolved({ inputs: [input], clientside_function: isClientside }, { error }) {
  if (waiting && input?.id === waiting.callback.id && (error || waiting.status)) {
    const { callback, query, moving, status } = waiting;
    waiting = null;
    if (!status) return fail(query, error?.status);
    callback.shown = { ...status, query, moving };
    for (const other of callbacks.filter((each) => shareSlots(each, callback))) {
      other.shown = callback.drag && status.reads ? callback.shown : undefined;
    }
    if (failures) link.publish(true);
    [failures, failedAt] = [0, ""];
    if (props("trouble")?.children) setProps("trouble", { children: null });
    queueMicrotask(ask); // by then Dash has taken this result, which a newer call would make it drop
    if (!link.isMoving()) setTimeout(link.reflect);
  } else if (
    error && !isClientside && !["link", "progress-request", ...callbacks.map(({ id }) => id)].includes(input?.id)
  ) {
    setProps("trouble", { children: "The server did not answer that. Try again, or reload the page." });
  }
}

/** A worker that dies has a successor within moments, so the first few failures are not announced.
 * @param {string} query @param {number} [status]
 */
function fail(query, status) {
  const gone = !status || [502, 503, 504].includes(status);
  const refusal = status === 401 ? "You are not signed in. Reload the page to sign in." : "";
  const message = gone ? NO_ANSWER : refusal || `The request was refused (${status}). Reload the page.`;
  failedAt = query;
  if (++failures >= PATIENT_TRIES || !gone) setProps("trouble", { children: message });
  if (gone) setTimeout(() => ((failedAt = ""), ask()), RETRY_MS * Math.min(failures / 3, 3));
  showStates();
}

/** @param {Callback[]} described */
export function begin(described) {
  [callbacks, waiting, failedAt] = [described.map((each) => ({ ...each })), null, ""];
}

/** Compute everything again, although the link is the same. */
export function refresh() {
  begin(callbacks.map((each) => ({ ...each, shown: undefined })));
  link.publish(true);
  ask();
}

link.follow(ask);
addEventListener("toggle", link.reflect, true);
