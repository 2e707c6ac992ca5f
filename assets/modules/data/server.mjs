// Asking the server, and showing what it has changed.
/** @import { Kept } from "./types.d.ts" */
import { refresh } from "../gate.mjs";
import * as link from "../link/state.mjs";

const LOST = "The connection to the server was lost. Try again.";
const MAYBE_PROXY = " If it happens again, a proxy may be refusing an upload of this size.";
const BY_PROXY =
  "The upload is larger than the proxy in front of this server allows. Ask your operator to raise its limit.";

/** @param {unknown} error */
export const messageOf = (error) => error instanceof Error ? error.message : String(error);

/**
 * The server refuses in plain text. Any other refusal is a proxy's.
 * @param {string} path
 * @param {[string, string | File][]} fields
 * @param {AbortSignal} [signal]
 */
export async function post(path, fields = [], signal) {
  const body = new FormData();
  for (const [key, value] of fields) body.append(key, value);
  const response = await fetch(link.route(path), { method: "POST", body, signal }).catch(() => {
    const bytes = fields.reduce((sum, [, value]) => sum + (value instanceof File ? value.size : 0), 0);
    throw new Error(LOST + (bytes > 1e6 ? MAYBE_PROXY : ""));
  });
  if (response.redirected) throw new Error("You are no longer signed in. Reload the page.");
  if (response.ok) return response;
  if (response.headers.get("Content-Type")?.startsWith("text/plain")) throw new Error(await response.text());
  throw new Error(response.status === 413 ? BY_PROXY : `The server answered HTTP ${response.status}. Try again.`);
}

/** @param {Parameters<typeof post>} request */
export const ask = async (...request) => (await post(...request)).json();

/**
 * The link's changes for a dataset just kept. The scenario stays, unless the dataset lacks its asset class.
 * @type {(kept: Kept) => link.Changes}
 */
export function opening({ dataset, asset_classes: classes }) {
  if (dataset === link.get("dataset")) return { quarter: null, to: null }; // it may have a later quarter
  return classes.includes(link.get("asset_class")) ? { dataset } : { dataset, asset_class: null, shock: null };
}

/**
 * A dataset's name, figures or sharing can change while the link stays the same.
 * @param {link.Changes | false} [changes]
 */
export function show(changes) {
  if (changes) link.set(changes);
  refresh();
}
