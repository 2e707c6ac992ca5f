// The banks page: the table's search and selection, and the player of the cascade.
import * as link from "./link/state.mjs";
import { around, one, props, setProps } from "./page.mjs";

/**
 * @typedef {{name?: string, marker?: object}} Trace
 * @typedef {{caption: string, slight?: boolean, traces: Record<string, Trace>}} Frame
 */

const ROUND_MS = 900;
const SLIGHT_ROUND_MS = 90; // for the long tail of rounds in which nothing can be seen to change

/** @type {Frame[]} */
let frames = [];
let [story, round, timer, scrolledTo] = ["", 0, 0, ""];

// The grid clears its own selection at unforeseeable moments after new rows, so a style marks the chosen bank.
const marking = new CSSStyleSheet();
document.adoptedStyleSheets.push(marking);

/** Filters the table by the search box, and marks and shows the chosen bank. */
export async function markBank(tries = 10) {
  const bank = String(props("chosen-bank")?.data);
  const selector = `.grid .ag-row[row-id="${CSS.escape(bank)}"]`;
  marking.replace(`${selector} { background: #1b9aaa30; }`);
  const grid = props("bank-table-grid") && await dash_ag_grid.getApiAsync("bank-table-grid").catch(() => null);
  await new Promise(requestAnimationFrame); // by then it has been laid out
  if (!grid || grid.isDestroyed()) return;
  grid.setGridOption("quickFilterText", props("bank-search")?.value ?? "");
  const row = grid.getRowNode(bank);
  if (!row?.displayed || bank === scrolledTo) return;
  grid.ensureNodeVisible(row);
  if (one(selector)) scrolledTo = bank;
  else if (tries) setTimeout(markBank, 200, tries - 1); // a grid cannot scroll until it has grown to its new rows
}

/** @param {number} value */
const goTo = (value) => setProps("cascade-round", { value });

function pause() {
  clearTimeout(timer);
  if (timer) setProps("cascade-play", { children: "Play" });
  timer = 0;
}

/** @param {number} start */
function playFrom(start) {
  if (!props("cascade-round")) return pause();
  goTo(start);
  if (start >= frames.length - 1) return pause();
  timer = setTimeout(playFrom, frames[start + 1].slight ? SLIGHT_ROUND_MS : ROUND_MS, start + 1);
}

/** Another cascade opens on its last round. The same one, with another bank chosen, stays where it is.
 * @param {{figure: {data: Trace[], layout: {meta: {title: string}}}, frames: Frame[]} | null} film
 * @param {number | undefined} asked
 */
export function showRound(film, asked) {
  if (!film) throw Reflect.get(dash_clientside, "PreventUpdate");
  const told = String([film.figure.layout.meta.title, ...film.frames.map((frame) => frame.caption)]);
  const fresh = told !== story || typeof asked !== "number";
  if (fresh) pause();
  [frames, story] = [film.frames, told];
  round = Math.min(fresh ? Infinity : asked, frames.length - 1);
  const { caption, traces } = frames[round];
  const { data, layout } = structuredClone(film.figure);
  for (const trace of data) {
    const changes = traces[trace.name ?? ""] ?? {};
    Object.assign(trace, changes, changes.marker && { marker: { ...trace.marker, ...changes.marker } });
  }
  const position = round === asked ? dash_clientside.no_update : round;
  return [{ data, layout }, caption, Math.max(1, frames.length - 1), position];
}

addEventListener("click", (event) => {
  if (around(event, "#another-draw")) return link.set({ index: String(Number(link.get("index")) + 1), extreme: null });
  const action = around(event, "[data-play]")?.dataset.play;
  if (!action || frames.length < 2) return;
  const wasPlaying = timer;
  pause();
  if (action === "back") goTo(Math.max(round - 1, 0));
  else if (action === "forward") goTo(round + 1 < frames.length ? round + 1 : 0);
  else if (!wasPlaying) {
    setProps("cascade-play", { children: "Pause" });
    playFrom(round + 1 < frames.length ? round + 1 : 0);
  }
});

for (const name of ["pointerdown", "keydown"]) {
  addEventListener(name, (event) => around(event, ".player .mantine-Slider-root") && pause(), true);
}
