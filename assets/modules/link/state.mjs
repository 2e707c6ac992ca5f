// The link's query is the dashboard's whole state. Controls and buttons write to it, and everything else follows it.
import { around, one } from "../page.mjs";

/**
 * @typedef {object} Setting As `frame/vocabulary.py` describes it.
 * @property {string} label
 * @property {string[]} default
 * @property {"percent" | "number" | "quarter" | "pairs" | "text"} form
 * @property {boolean} scenario Whether it is the scenario's, and not a page's own.
 * @property {boolean} chip
 * @property {string[] | null} portable The only values that outlast a change of dataset, or null if all do.
 * @typedef {{query: string, settings: Record<string, Setting>}} Page
 * @typedef {Record<string, string | string[] | null>} Changes
 */

const PREFIX = JSON.parse(one("#_dash-config")?.textContent ?? "{}").requests_pathname_prefix;
const REPEAT_MS = 130; // changes closer together than this are one gesture, as when a key is held down
const REST_MS = 300; // a hand on a slider that has been still for this long has come to rest
const SAME_STEP_MS = 1000; // changes to one parameter closer than this are one step for the Back button

/** @type {Record<string, Setting>} */
export let settings = {};
let state = new URLSearchParams(location.search);
let openedPath = "";
let last = { keys: "", changed: 0, written: "", at: 0 };
let resting = 0;
let held = false;
let moving = false;

/** @type {(() => void)[]} */
const followers = [];

/** Call `follower` whenever the link changes, a gesture ends or an answer has altered the page.
 * @param {() => void} follower
 */
export const follow = (follower) => followers.push(follower);

/** The same, for what can wait until a moving hand has come to rest. @param {() => void} follower */
export const followAtRest = (follower) => follow(() => moving || follower());

export const reflect = () => isOpen() && followers.forEach((follower) => follower());
export const isOpen = () => location.pathname === openedPath;
export const isMoving = () => moving;
export const query = () => String(state);

/** @param {string} key @param {URLSearchParams} within */
export const values = (key, within = state) => within.has(key) ? within.getAll(key) : settings[key]?.default ?? [];

/** @param {string} key */
export const get = (key) => values(key)[0];

/** @param {string} key @param {string[]} texts */
export function holds(key, texts) {
  const [now, asked] = [values(key), texts.length ? texts : settings[key]?.default ?? []];
  const numeric = ["percent", "number"].includes(settings[key]?.form);
  return now.length === asked.length &&
    now.every((text, at) => text === asked[at] || (numeric && Number(text) === Number(asked[at])));
}

/** @param {Changes} changes */
function changed(changes) {
  const result = new URLSearchParams(state);
  if (changes.dataset) {
    for (const [key, { portable }] of Object.entries(settings)) {
      if (!portable || result.getAll(key).every((text) => portable.includes(text))) continue;
      result.delete(key);
      if (key === "asset_class") result.delete("shock"); // its size suited that class
    }
  }
  for (const [key, value] of Object.entries(changes)) {
    result.delete(key);
    [value ?? []].flat().forEach((text) => result.append(key, text));
  }
  return result;
}

/** @param {string} path */
export const route = (path) => PREFIX + path.replace(/^\//, "");

/** @param {string} path @param {Changes} changes */
export const address = (path, changes = {}) => `${route(path)}?${changed(changes)}`;

function rest() {
  clearTimeout(resting);
  moving = false;
  if (isOpen() && location.search !== `?${state}`) {
    const continues = last.written === last.keys && (held || Date.now() - last.at < SAME_STEP_MS);
    history[continues ? "replaceState" : "pushState"](null, "", `?${state}`);
    last = { ...last, written: last.keys, at: Date.now() };
  }
  reflect();
}

/** Set link parameters: each to a text, a list of texts, or null to take it away. @param {Changes} changes */
export function set(changes) {
  const keys = String(Object.keys(changes));
  moving = held || (keys === last.keys && Date.now() - last.changed < REPEAT_MS);
  state = changed(changes);
  last = { ...last, keys, changed: Date.now() };
  if (!moving) return rest();
  clearTimeout(resting);
  resting = setTimeout(rest, held ? REST_MS : REPEAT_MS);
  reflect();
}

/** Open a page afresh, with the scenario as it is but for `changes`. @param {string} path @param {Changes} [changes] */
export function go(path, changes) {
  clearTimeout(resting);
  moving = false;
  history.pushState(null, "", address(path, changes));
  dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
  scrollTo(0, 0);
}

/** @param {Page} page */
export function open(page) {
  state = new URLSearchParams(page.query);
  settings = page.settings;
  openedPath = location.pathname;
  history.replaceState(null, "", `?${state}${location.hash}`);
  reflect();
}

addEventListener("pointerdown", (event) => {
  held = !!around(event, ".mantine-Slider-root");
  if (held) last.written = "";
}, true);

for (const name of ["pointerup", "pointercancel"]) {
  addEventListener(name, () => {
    if (moving) rest();
    held = false;
  });
}

// Within one page, Back changes the scenario in place. Dash would lay the page out again, with empty charts.
addEventListener("popstate", (event) => {
  if (!isOpen()) return;
  event.stopImmediatePropagation();
  state = new URLSearchParams(location.search);
  last.written = "";
  rest();
}, true);
