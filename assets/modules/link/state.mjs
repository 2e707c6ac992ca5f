// The link's query is the dashboard's whole state. Controls and buttons write to it, and everything else follows it.
import { around, one, props, setProps } from "../page.mjs";

/**
 * @typedef {{default: string[], numeric: boolean, scenario: boolean, portable: string[] | null}} Setting
 * @typedef {{module: string, query: string, settings: Record<string, Setting>}} Page As `frame/page.py` describes it.
 * @typedef {Record<string, string | string[] | null>} Changes
 */

const PREFIX = JSON.parse(one("#_dash-config")?.textContent ?? "{}").requests_pathname_prefix;
const REPEAT_MS = 130; // changes closer together than this are one gesture, as when a key is held down
const REST_MS = 300; // a hand on a slider that has been still for this long has come to rest
const SAME_STEP_MS = 1000; // changes to one parameter closer than this are one step for the Back button

/** @type {Record<string, Setting>} */
let settings = {};
let state = new URLSearchParams(location.search);
let [module, openedPath] = ["", ""];
let last = { keys: "", changed: 0, written: "", at: 0 };
let [resting, held, moving] = [0, false, false];

export const tab = crypto.getRandomValues(new Uint32Array(3)).join("").padEnd(8, "0");

/** @type {(() => void)[]} */
const followers = [];

/** Call `follower` whenever the link changes, a gesture ends or an answer has altered the page.
 * @param {() => void} follower
 */
export const follow = (follower) => followers.push(follower);

export const reflect = () => isOpen() && followers.forEach((follower) => follower());
export const isOpen = () => location.pathname === openedPath;
export const isMoving = () => moving;
export const isHeld = () => held;
export const query = () => String(state);

/** @param {string} key */
export const isScenario = (key) => key === "dataset" || !!settings[key]?.scenario;

/** Gives the link to the plain callbacks, if it has changed or `anyway`. */
export function publish(anyway = false) {
  const data = { query: query(), module, tab, held };
  if (anyway || JSON.stringify(data) !== JSON.stringify(props("link")?.data)) setProps("link", { data });
}

/** @param {string} key */
export const values = (key) => state.has(key) ? state.getAll(key) : settings[key]?.default ?? [];

/** @param {string} key */
export const get = (key) => values(key)[0];

/** @param {string} key @param {string[]} texts */
export function holds(key, texts) {
  const [now, asked] = [values(key), texts.length ? texts : settings[key]?.default ?? []];
  return now.length === asked.length &&
    now.every((text, at) => text === asked[at] || (settings[key]?.numeric && Number(text) === Number(asked[at])));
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
const route = (path) => PREFIX + path.replace(/^\//, "");

/** @param {string} path @param {Changes} changes */
export const address = (path, changes = {}) => route(path).replace(/(?=#|$)/, `?${changed(changes)}`);

function rest() {
  clearTimeout(resting);
  moving = false;
  if (isOpen() && location.search !== `?${state}`) {
    const continues = last.written === last.keys && (held || Date.now() - last.at < SAME_STEP_MS);
    history[continues ? "replaceState" : "pushState"](null, "", `?${state}`);
    last = { ...last, written: last.keys, at: Date.now() };
  }
  if (isOpen()) publish();
  reflect();
}

/** Set link parameters: each to a text, a list of texts, or null to take it away. @param {Changes} changes */
export function set(changes) {
  const keys = String(Object.keys(changes));
  const [before, repeats] = [query(), keys === last.keys && Date.now() - last.changed < REPEAT_MS];
  state = changed(changes);
  moving = held || (repeats && query() !== before);
  last = { ...last, keys, changed: Date.now() };
  if (!moving) return rest();
  clearTimeout(resting);
  resting = setTimeout(rest, held ? REST_MS : REPEAT_MS);
  reflect();
}

/** Opens the fold that an element is in, or holds, and scrolls to it. @param {Element | null} element */
export function unfold(element) {
  (element?.closest(".fold") ?? element?.querySelector(".fold"))?.setAttribute("open", "");
  element?.scrollIntoView();
}

/** Goes to a page, with the scenario as it is but for `changes`. @param {string} path @param {Changes} [changes] */
export function go(path, changes = {}) {
  const target = new URL(address(path, changes), location.href);
  if (target.pathname === openedPath) return set(changes), unfold(document.getElementById(target.hash.slice(1)));
  clearTimeout(resting);
  moving = false;
  history.pushState(null, "", target);
  dispatchEvent(new PopStateEvent("popstate")); // on which dcc.Location reads the address
  scrollTo(0, 0);
}

/** @param {Page} page */
export function open(page) {
  [state, settings, module, openedPath] = [
    new URLSearchParams(page.query),
    page.settings,
    page.module,
    location.pathname,
  ];
  history.replaceState(null, "", `?${state}${location.hash}`);
  publish(true);
  unfold(document.getElementById(location.hash.slice(1)));
  reflect();
}

addEventListener("pointerdown", (event) => {
  held = !!around(event, ".mantine-Slider-root");
  if (held) last.written = "";
}, true);

for (const name of ["pointerup", "pointercancel"]) {
  addEventListener(name, () => {
    if (moving) rest();
    if (held) (held = false), publish(), reflect();
  });
}

// Within one page, Back changes the scenario in place. Dash would lay the page out again, with empty charts.
addEventListener("popstate", (event) => {
  if (!isOpen()) return void (openedPath = ""); // the page is left, even if the reader is back before the next arrives
  event.stopImmediatePropagation();
  state = new URLSearchParams(location.search);
  last.written = "";
  rest();
}, true);
