// An upload is a dialogue: the files are checked after every choice, and stored only when the reader goes on.
/** @import { Changes } from "../link/state.mjs" */
/** @import { Outcome, Question, Rules, Term } from "./types.d.ts" */
import { counted, forgetElements } from "./elements.mjs";
import { ask, messageOf, opening } from "./server.mjs";

/** @typedef {"balance_sheets" | "exposures" | "recipe"} Field */
/** @typedef {{ file: File, name: string }} Picked  `name` is the file's path, if it came in a folder */

const OF_EXPOSURES = /^(matrix|exposures_sheet|column:(lender|borrower|amount))$/;

const NEXT_TICK_MS = 900; // boxes ticked closer together than this are read for once

const blank = () => ({
  /** @type {Record<Field, File[]>} */
  files: { balance_sheets: [], exposures: [], recipe: [] },
  /** @type {{ dataset: string, name: string } | null} the stored dataset that the files are added to */
  onto: null,
  /** @type {Map<string, Question>} a question stays once it is answered, so that the answer can be changed */
  asked: new Map(),
  /** @type {Map<string, Term[]>} */
  answers: new Map(),
  /** @type {Outcome | null} */
  outcome: null,
  /** @type {{ text: string, request: AbortController } | null} */
  busy: null,
});

export const upload = blank();

/** Tells of a "change" in `upload`, and of an "outcome" that the reader should look at. */
export const events = new EventTarget();

/** @type {() => Rules} */
const rules = () => JSON.parse(document.querySelector("[data-rules]")?.getAttribute("data-rules") ?? "{}");

/** @type {(files: File[]) => string} */
export const nameOf = (files) => files.length === 1 ? files[0].name : counted(files.length, "file");

/**
 * Takes `picked` in place of the field's files, or `besides` them. A recipe among them is known by its name.
 * @type {(field: Field, picked: Picked[], besides?: boolean) => Promise<void>}
 */
export async function take(field, picked, besides = false) {
  if (!picked.length) return refuse("There are no files in that folder.");
  /** @type {(each: Picked) => Field} */
  const place = ({ name }) => /\.toml$/i.test(name) ? "recipe" : field;
  const isNew = (/** @type {File} */ file) => picked.some(({ name }) => name === file.name);
  const staying = besides && field === "balance_sheets" ? upload.files[field].filter((file) => !isNew(file)) : [];
  const all = [...staying, ...picked.map(({ file, name }) => new File([file], name))];
  const refusal = refusalOf(all, picked.map(place));
  if (refusal) return refuse(refusal);

  const { signal } = begin(`Reading ${nameOf(all)}…`);
  /** @type {Partial<Record<Field, File[]>>} */
  const taken = {};
  for (const each of picked.toSorted((a, b) => a.name < b.name ? -1 : 1)) {
    // A copy, so that what is stored is what was checked, even if the file is saved again meanwhile.
    const content = await each.file.arrayBuffer().catch(() => null);
    if (signal.aborted) return;
    if (!content) return refuse(`${each.name} cannot be opened. Close it if it is in use, and choose it again.`);
    (taken[place(each)] ??= place(each) === field ? staying : []).push(new File([content], each.name));
  }
  if (taken.recipe) forget("recipe");
  else if (!besides || field !== "balance_sheets") forget(field);
  Object.assign(upload.files, taken);
  return check();
}

/** @type {(files: File[], fields: Field[]) => string | undefined} */
function refusalOf(files, fields) {
  const { bytes, files: most, tooLarge, tooMany } = rules();
  if (files.length > most) return tooMany;
  if (files.reduce((sum, file) => sum + file.size, 0) > bytes) {
    return `${files.length === 1 ? files[0].name : `The sum of these ${nameOf(files)}`} ${tooLarge}`;
  }
  if (fields.filter((field) => field === "recipe").length > 1) return "There are several recipes. Choose one of them.";
  if (fields.filter((field) => field === "exposures").length > 1) return "Choose one file of exposures.";
}

/** @type {(onto: { dataset: string, name: string }, picked: Picked[]) => void} */
export function addTo(onto, picked) {
  discard();
  upload.onto = onto;
  take("balance_sheets", picked);
}

/**
 * An answer about one file, such as which way its matrix runs, must never be applied to the next.
 * @param {Field} field
 */
function forget(field) {
  for (const known of [upload.asked, upload.answers]) {
    for (const key of known.keys()) if (field !== "exposures" || OF_EXPOSURES.test(key)) known.delete(key);
  }
  upload.outcome = null;
  forgetElements();
}

/** @type {(field: Field, file: File) => void} */
export function remove(field, file) {
  upload.files[field] = upload.files[field].filter((each) => each !== file);
  if (!upload.files[field].length) forget(field);
  check();
}

/**
 * Without `terms`, the choice goes back to the reader.
 * @type {(key: string, terms: Term[] | null, moreToCome?: boolean) => void}
 */
export function answer(key, terms, moreToCome = false) {
  if (terms) upload.answers.set(key, terms);
  else upload.answers.delete(key);
  if (!moreToCome) return void check();
  const { signal } = begin(`Reading ${nameOf(upload.files.balance_sheets)}…`);
  setTimeout(() => signal.aborted || check(), NEXT_TICK_MS);
}

export async function check() {
  const { balance_sheets: sheets, exposures, recipe } = upload.files;
  if (!sheets.length) {
    const theirs = exposures.length ? "of these banks" : "that this recipe reads";
    const waiting = exposures.length || recipe.length;
    return waiting ? conclude({ waiting: `Now choose the balance sheets ${theirs}.` }) : discard();
  }
  /** @type {Outcome | null} */
  const outcome = await send("uploads/check", `Reading ${nameOf(sheets)}…`);
  if (!outcome) return;
  if ("error" in outcome && upload.outcome && "asked" in upload.outcome) {
    // The controls stay, since one of their answers may be the cause.
    return conclude({ ...upload.outcome, problems: [outcome.error], unasked: [outcome.error], more: 0, again: true });
  }
  if ("asked" in outcome) {
    const raised = new Set(outcome.asked.map(({ key }) => key));
    for (const key of upload.asked.keys()) if (!upload.answers.has(key) && !raised.has(key)) upload.asked.delete(key);
    for (const question of outcome.asked) upload.asked.set(question.key, question);
  }
  conclude(outcome);
}

/** @param {(link: Changes) => void} open */
export async function save(open) {
  const { busy, outcome } = upload;
  if (busy || !outcome) return;
  const kept = await send("uploads", "Saving…");
  if (kept?.error) conclude({ ...outcome, refusal: kept.error });
  else if (kept) {
    discard();
    if (document.querySelector("[data-rules]")) open(opening(kept));
  }
}

export function discard() {
  upload.busy?.request.abort();
  Object.assign(upload, blank());
  forgetElements();
  conclude(null);
}

/** @param {string} error */
export const refuse = (error) => conclude({ error });

/** @type {(path: string, text: string) => ReturnType<typeof ask>} null if a later request has taken its place */
async function send(path, text) {
  /** @type {[string, string | File][]} */
  const fields = upload.onto ? [["onto", upload.onto.dataset]] : [];
  for (const [key, terms] of upload.answers) {
    for (const { choice, minus } of terms) fields.push([minus ? `minus:${key}` : key, choice]);
  }
  for (const [field, files] of Object.entries(upload.files)) for (const file of files) fields.push([field, file]);
  const { signal } = begin(text);
  const reply = await ask(path, fields, signal).catch((error) => ({ error: messageOf(error) }));
  return signal.aborted ? null : reply;
}

/** @param {string} text */
function begin(text) {
  upload.busy?.request.abort();
  const request = new AbortController();
  upload.busy = { text, request };
  events.dispatchEvent(new Event("change"));
  return request;
}

/** @param {Outcome | null} outcome */
function conclude(outcome) {
  upload.busy?.request.abort();
  Object.assign(upload, { busy: null, outcome });
  events.dispatchEvent(new Event("change"));
  events.dispatchEvent(new Event("outcome"));
}
