// Keeps the sections up to date with the link. One request is in flight at a time, and each asks for the newest values.
import * as link from "../link/state.mjs";
import { pause } from "../page.mjs";
import { showActivity } from "./activity.mjs";
import { apply, nothing } from "./pieces.mjs";
import { answerTo, newTab, progressOf } from "./request.mjs";
import { isCurrent, sections, slotOf, stateOf } from "./sections.mjs";

/**
 * @typedef {import("./sections.mjs").Section} Section
 * @typedef {{section: Section, final: boolean, moving: boolean}} Want
 * @typedef {Want & {query: string, turn: number, done: number, end: AbortController}} Request
 */

const PROGRESS_MS = 500;
const tab = newTab();

/** @type {Request | null} */
let waiting = null;
let turn = 0;
let refusedAt = ""; // a request that failed is sent again only once the link has changed

/** @param {Section} section */
function inView({ slots }) {
  return slots.some((slot) => {
    const element = slotOf(slot);
    const { top = 0, bottom = 0 } = element?.matches(".card, .finding") ? element.getBoundingClientRect() : {};
    return bottom > 0 && top < innerHeight;
  });
}

/** While a hand moves, what is in view takes turns. Then come the sections that go ahead, to the end; a first answer
 * for each of the others; and their full ones. A chart in view that is still empty waits for nothing.
 * @returns {Want | undefined}
 */
function wanted() {
  const stale = sections.filter((section) => stateOf(section) === "stale");
  if (link.isMoving()) {
    const [section] = stale.filter(inView).sort((a, b) => a.asked - b.asked);
    return section && { section, final: false, moving: true };
  }
  const unfinished = sections.filter((each) =>
    stale.includes(each) || (stateOf(each) === "preview" && !each.shown?.last)
  );
  const section = stale.find((each) => !each.asked && inView(each)) ?? unfinished.find(({ ahead }) => ahead) ??
    stale[0] ?? unfinished[0];
  return section && { section, final: !stale.includes(section), moving: false };
}

/** A brief answer is worth its wait, even a step behind a moving hand. A long one gives way, and so does one that was
 * for a hand that has since come to rest: over a long period it would hold up the headline.
 * @param {Request} request
 */
function isWorthWaitingFor({ section, query, final, moving }) {
  if (moving && link.isMoving()) return true;
  return isCurrent(section, query) && (!(final || moving) || section === wanted()?.section);
}

function abandon() {
  waiting?.end.abort();
  waiting = null;
}

function ask() {
  if (waiting && !isWorthWaitingFor(waiting)) abandon();
  const want = !waiting && link.isOpen() && refusedAt !== link.query() && wanted();
  if (want) {
    refusedAt = "";
    want.section.asked = ++turn;
    waiting = { ...want, query: link.query(), turn, done: 0, end: new AbortController() };
    send(waiting);
    watch(waiting);
  }
  showActivity(waiting?.done ?? 0);
}

/** @param {Request} request */
async function send(request) {
  const { section, query, turn, final, moving, end } = request;
  const holds = [...section.held.pieces.keys()];
  const answer = await answerTo(`section/${section.name}`, { tab, turn, query, final, moving, holds }, end.signal);
  if (request !== waiting) return;
  waiting = null;
  if (!answer) refusedAt = query;
  else if (link.isOpen()) {
    section.shown = { ...answer.status, query, moving };
    section.held = apply(answer, section.held);
    ask(); // so that the server works while this answer is drawn
    if (!link.isMoving()) setTimeout(link.reflect);
  }
}

/** @param {Request} request */
async function watch(request) {
  await pause(PROGRESS_MS);
  if (request !== waiting) return;
  request.done = await progressOf(tab, request.turn);
  showActivity(waiting?.done ?? 0);
  watch(request);
}

/** @param {import("./sections.mjs").Described[]} described */
export function begin(described) {
  abandon();
  refusedAt = "";
  sections.splice(0, Infinity, ...described.map((each) => ({ ...each, shown: null, asked: 0, held: nothing() })));
}

/** Ask again although the link is the same: one section by name, or all of them. @param {string} [name] */
export function refresh(name) {
  sections.filter((section) => !name || section.name === name).forEach((section) => (section.shown = null));
  if (!name || waiting?.section.name === name) abandon();
  refusedAt = "";
  ask();
}

link.follow(ask);
