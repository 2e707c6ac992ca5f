// One request to the server, and what the reader is told if it fails.
import { route } from "../link/state.mjs";
import { pause, props, setProps } from "../page.mjs";

const RETRY_MS = [300, 1000, 2000, 4000, 0];
const WORKER_GONE = [502, 503, 504];
const NO_ANSWER = "The server does not answer, so these figures may be out of date. Reload the page once it is back.";

export const newTab = () => crypto.getRandomValues(new Uint32Array(4)).join("");

/** @param {string | null} children */
export function showTrouble(children) {
  if ((props("trouble")?.children ?? null) !== children) setProps("trouble", { children });
}

/** Only the dashboard's own refusals are plain text. A proxy's would be a page of HTML. @param {Response} response */
export async function refusalOf(response) {
  const ours = response.headers.get("Content-Type")?.startsWith("text/plain");
  return ours ? await response.text() : `The request was refused (${response.status}). Reload the page.`;
}

/** @param {string} address @param {object} content @param {AbortSignal} [signal] */
export function post(address, content, signal) {
  const headers = { "Content-Type": "application/json" };
  return fetch(address, { method: "POST", headers, body: JSON.stringify(content), signal });
}

/** The answer, or null. A worker that dies takes its requests with it, but its successor is up within moments.
 * @param {string} path
 * @param {object} content
 * @param {AbortSignal} signal
 */
export async function answerTo(path, content, signal) {
  for (const wait of RETRY_MS) {
    try {
      const response = await post(route(path), content, signal);
      if (response.ok) {
        const answer = await response.json(); // which can also be cut off midway
        showTrouble(null);
        return answer;
      }
      if (!WORKER_GONE.includes(response.status)) return showTrouble(await refusalOf(response)) ?? null;
    } catch {
      if (signal.aborted) return null;
    }
    await pause(wait);
  }
  if (!signal.aborted) showTrouble(NO_ANSWER);
  return null;
}

/** How far a tab's request has got, from 0 to 1. @param {string} tab @param {number} turn */
export async function progressOf(tab, turn) {
  const progress = await fetch(route(`progress/${tab}`)).then((response) => response.json()).catch(() => ({}));
  return progress.turn === turn ? Number(progress.done) : 0;
}
