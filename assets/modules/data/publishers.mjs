// The publishers' buttons. The server answers with lines of progress, and last the dataset or the error.
/** @import { Kept } from "./types.d.ts" */
import { go } from "../link/state.mjs";
import { props } from "../page.mjs";
import { button, make, problem } from "./elements.mjs";
import { messageOf, opening, post, show } from "./server.mjs";

const CUT_SHORT = "The connection to the server was lost before the download ended. Try again.";

/** @type {AbortController | null} */
let running = null;
/** @type {HTMLElement[]} */
let shown = [];

const place = () => document.getElementById("fetch-answer");

export function draw(content = shown) {
  shown = content;
  place()?.replaceChildren(...shown);
  for (const each of document.querySelectorAll("[data-act='fetch']")) each.ariaDisabled = String(Boolean(running));
}

/** @type {(response: Response, bar: HTMLProgressElement) => Promise<Kept & { summary: string }>} */
async function lastLine(response, bar) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "";;) {
    const chunk = await reader?.read().catch(() => null);
    if (!chunk || chunk.done) throw new Error(CUT_SHORT);
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const event of lines.map((line) => JSON.parse(line))) {
      if (event.error) throw new Error(event.error);
      if (event.dataset) return event;
      if (event.done) bar.value = event.done;
    }
  }
}

/** @type {(about: DOMStringMap, signal: AbortSignal) => Promise<HTMLElement[]>} */
async function download({ publisher, name }, signal) {
  /** @type {(which: string) => [string, string]} */
  const end = (which) => [which, String(props(`fetch-${publisher}-${which}`)?.value)];
  const bar = make("progress", { ariaLabel: `Downloading ${name}` });
  const stop = button("Stop", () => running?.abort(), "plain");
  draw([make("p", { className: "busy" }, bar, `Downloading ${name}…`, stop)]);
  const kept = await lastLine(await post(`fetch/${publisher}`, [end("from"), end("to")], signal), bar);
  if (place()) show(opening(kept));
  const stored = kept.already_stored ? `There are no new figures: you have them as “${kept.name}”.` : kept.summary;
  return [make("p", {}, stored), button(`Show the charts of ${name}`, () => go("/", opening(kept)), "primary")];
}

/** @param {HTMLElement} element */
async function start(element) {
  if (running) return;
  const { signal } = running = new AbortController();
  const content = await download(element.dataset, signal).catch((error) => [
    signal.aborted ? make("p", {}, "The download was stopped.") : problem(messageOf(error)),
  ]);
  running = null;
  draw(content);
}

export const acts = { fetch: start };
